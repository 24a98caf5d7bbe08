from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.policy.access import Access
from audit.actions import Action
from config.web.forms import DateField, FilterForm, PersonField
from personnel.models import Person


class TrailFilterForm(FilterForm):
    actor = forms.CharField(label=_("Author's username"), required=False, max_length=100)
    person = PersonField(label=_("Person"), required=False, help_text="")
    action = forms.ChoiceField(
        label=_("Action"), choices=[("", _("Any action")), *Action.choices], required=False
    )
    since = DateField(label=_("From"), required=False)
    until = DateField(label=_("To"), required=False)

    def __init__(self, *args: Any, access: Access, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        person = cast(PersonField, self.fields["person"])
        person.people = Person.objects.filter(access.people("audit:read"))

    @property
    def filters(self) -> dict[str, Any]:
        """The arguments of `queries.entries.entries_for`."""
        chosen = self.chosen
        if "person" in chosen:
            chosen["person_id"] = chosen.pop("person").pk
        return chosen
