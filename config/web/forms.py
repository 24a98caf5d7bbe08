"""The base forms and shared fields. A form only parses; the services hold the rules."""

from datetime import date
from typing import Any
from uuid import uuid4

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import QuerySet
from django.urls import reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.actor import Category, Reason
from config import values
from personnel.models import Person
from personnel.queries.staff import named


class DateField(forms.DateField):
    def __init__(self, **options: Any) -> None:
        limits = {"min": values.EARLIEST_DATE.isoformat(), "max": values.LATEST_DATE.isoformat()}
        super().__init__(widget=forms.DateInput({"type": "date", **limits}, "%Y-%m-%d"), **options)

    def clean(self, value: object) -> date | None:
        return values.clean_date(super().clean(value), required=self.required)


class IdField(forms.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=values.LARGEST_ID, **options)


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            max_length=values.REASON_MAX_LENGTH, widget=forms.Textarea({"rows": 2}), **options
        )


class PasswordField(forms.CharField):
    def __init__(self, *, autocomplete: str, **options: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": autocomplete})
        super().__init__(strip=False, widget=widget, **options)


def picker(url_name: str) -> forms.TextInput:
    """A text box that suggests, from that URL, as one types. Typing alone works too."""
    return forms.TextInput({"data-picker": reverse_lazy(url_name), "autocomplete": "off"})


class PersonField(forms.CharField):
    """Someone's code or name. The form sets `people` to those whom the reader may choose."""

    people: QuerySet[Person] = Person.objects.none()

    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", _("Type a name or a code."))
        super().__init__(max_length=300, widget=picker("person_picker"), **options)

    def clean(self, value: object) -> Person | None:
        text = super().clean(value)
        if not text:
            return None
        found = named(self.people, text)
        if not found:
            raise ValidationError(gettext("Nobody matches that name or code."))
        if len(found) > 1:
            message = gettext("Several people match. Type the code of one: %(people)s.")
            raise ValidationError(message % {"people": "; ".join(map(str, found))})
        return found[0]


class Form(forms.Form):
    """A form for one act. Its id lets the service tell a double click from a second act."""

    act_id = forms.UUIDField(required=False, initial=uuid4, widget=forms.HiddenInput)

    @property
    def main_fields(self) -> list[forms.BoundField]:
        return self.visible_fields()

    def add_service_error(self, error: ValidationError) -> None:
        """Put each of a service's errors beside the field of that name, or else at the top."""
        by_field = getattr(error, "error_dict", {NON_FIELD_ERRORS: [error]})
        for name, errors in by_field.items():
            is_shown = name in self.fields and not self[name].is_hidden
            self.add_error(name if is_shown else None, ValidationError(errors))


class ChangeForm(Form):
    """A form with the change reason, which stays folded away when the act is routine."""

    needs_reason = False

    change_reason = ReasonField(
        label=_("Reason for the change"),
        help_text=_("Auditors will read this. Leave out anything medical or confidential."),
        required=False,
    )
    category = forms.ChoiceField(
        label=_("Category"), choices=[("", "—"), *Category.choices], required=False
    )
    is_correction = forms.BooleanField(label=_("This corrects a mistake"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["change_reason"].required = self.needs_reason

    @property
    def reason_fields(self) -> list[forms.BoundField]:
        names = ("change_reason", "category", "is_correction")
        return [self[name] for name in names if name in self.fields]

    @property
    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field not in self.reason_fields]

    @property
    def shows_reason(self) -> bool:
        return self.needs_reason or any(field.errors or field.data for field in self.reason_fields)

    @property
    def why(self) -> Reason:
        data = self.cleaned_data
        return Reason(data["change_reason"], data["category"], data.get("is_correction", False))


class FilterForm(forms.Form):
    """The filters of a list, read from the URL."""

    @property
    def chosen(self) -> dict[str, Any]:
        """The filters that are valid and set."""
        self.is_valid()
        return {name: value for name, value in self.cleaned_data.items() if value}
