from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.policy.access import Access
from config.web.forms import FilterForm
from personnel.models import Area
from personnel.queries.staff import areas_in_scope


class AreaFilterForm(FilterForm):
    """Filters that include an area, among those in which the reader holds `scope_code`."""

    scope_code = "employees:read"

    area = forms.ModelChoiceField(
        Area.objects.none(), label=_("Area"), empty_label=_("Any area"), required=False
    )

    def __init__(self, *args: Any, access: Access, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "area" in self.fields:
            area = cast("forms.ModelChoiceField[Area]", self.fields["area"])
            area.queryset = areas_in_scope(access, self.scope_code)

    @property
    def filters(self) -> dict[str, Any]:
        """The chosen filters as a query's arguments, with a row's id in place of the row."""
        chosen = self.chosen
        for name, field in self.fields.items():
            if name in chosen and isinstance(field, forms.ModelChoiceField):
                chosen[f"{name}_id"] = chosen.pop(name).pk
        return chosen
