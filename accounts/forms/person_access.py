from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.models import Role
from config.web.forms import ChangeForm


class AssignRoleForm(ChangeForm):
    needs_reason = True

    role = forms.ModelChoiceField(Role.objects.all(), label=_("New principal role"))

    def __init__(self, *args: Any, offered: list[Role], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Any role is accepted here, so that the service can name the rule that refuses it.
        self.fields["role"].widget.choices = [("", "—"), *((r.pk, r.name) for r in offered)]
