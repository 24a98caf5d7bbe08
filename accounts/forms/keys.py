from django import forms
from django.utils.translation import gettext_lazy as _

from config.values import NAME_MAX_LENGTH
from config.web.forms import ChangeForm, DateField


class KeyForm(ChangeForm):
    name = forms.CharField(
        label=_("Name"), max_length=NAME_MAX_LENGTH, help_text=_("The program that will use it.")
    )
    last_day = DateField(
        label=_("Last day"), required=False, help_text=_("Without one, it works until revoked.")
    )
