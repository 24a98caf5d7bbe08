from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.policy.access import Access
from accounts.services.credentials import MOST_RESETS_AT_ONCE
from config.values import LARGEST_ID
from config.web.forms import ChangeForm, FilterForm
from personnel.models import Area
from personnel.queries.slips import Need
from personnel.queries.staff import areas_in_scope


class IdsField(forms.Field):
    """The ticked boxes of a list, which the page draws itself."""

    widget = forms.CheckboxSelectMultiple

    def clean(self, value: Any) -> list[int]:
        texts = list(dict.fromkeys(value or []))
        if len(texts) > MOST_RESETS_AT_ONCE:
            message = gettext("Choose at most %(n)d people.") % {"n": MOST_RESETS_AT_ONCE}
            raise ValidationError(message)
        one_id = forms.IntegerField(min_value=1, max_value=LARGEST_ID)
        return [one_id.clean(text) for text in texts]


class SlipsForm(ChangeForm):
    people = IdsField()
    # Those of whom the page said that they have a working password.
    replacing = IdsField()

    @property
    def person_ids(self) -> list[int]:
        data = self.cleaned_data
        return list({*data.get("people", []), *data.get("replacing", [])})

    def clean(self) -> None:
        if not self.person_ids or self.has_error("people") or self.has_error("replacing"):
            limit = {"n": MOST_RESETS_AT_ONCE}
            raise ValidationError(gettext("Tick between 1 and %(n)d people.") % limit)


class AwaitingFilterForm(FilterForm):
    area = forms.ModelChoiceField(
        Area.objects.none(), label=_("Area"), empty_label=_("Any area"), required=False
    )
    need = forms.ChoiceField(label=_("Who"), choices=Need.choices, required=False)

    def __init__(self, *args: Any, access: Access, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        area = cast("forms.ModelChoiceField[Area]", self.fields["area"])
        area.queryset = areas_in_scope(access, "employees:read")

    @property
    def filters(self) -> dict[str, Any]:
        """The arguments of `queries.slips.awaiting_password`."""
        area = self.chosen.get("area")
        return {"area_id": area.pk if area else None, "need": self.chosen.get("need", "")}
