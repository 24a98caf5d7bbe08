from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models.accounts import Account


class RecoveryCode(models.Model):
    """Stands in once for the authenticator app, which is a django-otp `TOTPDevice`.

    django-otp's own static tokens are stored readable. Using a code deletes it.
    """

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="recovery_codes", verbose_name=_("account")
    )
    # SHA-256 is enough: a code has 118 random bits, so there is nothing to guess.
    digest = models.CharField(max_length=64, unique=True)

    class Meta:
        verbose_name = _("recovery code")
        verbose_name_plural = _("recovery codes")

    def __str__(self) -> str:
        return f"{self.account_id}: {self.pk}"
