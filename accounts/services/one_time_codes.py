"""Steps of larger acts: spending an authenticator's code, and issuing and spending recovery codes.

django-otp remembers the last time step that it accepted, but takes no lock. These steps read the
device under the act's write lock, which is what makes a code work once among parallel requests.
"""

import hashlib
import re
import textwrap

from django.conf import settings
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts import passwords
from accounts.acts import Act
from accounts.models import Account, RecoveryCode
from audit.actions import Event

RECOVERY_CODES = 10
_RECOVERY_CODE_LENGTH = 24


def spend(act: Act, account: Account, typed: str) -> bool:
    """Whether this is a good code of either kind. If so, it will not be good again."""
    if not is_recovery_code(typed):
        return spend_app_code(account, typed)
    spent, _by_model = account.recovery_codes.filter(digest=_digest(typed)).delete()
    if spent:
        act.record(Event.RECOVERY_CODE_USED, account)
    return bool(spent)


def spend_app_code(account: Account, typed: str) -> bool:
    device = TOTPDevice.objects.filter(user=account).first()
    # django-otp reads a code with int(), to which "42" and "+0_42" are both 000042.
    if device is None or not re.fullmatch("[0-9]{6}", _bare(typed)):
        return False
    device.tolerance = settings.GAFETE_MFA_TOLERANCE_STEPS
    return bool(device.verify_token(_bare(typed)))


def is_recovery_code(typed: str) -> bool:
    """By its shape alone."""
    return bool(re.fullmatch(f"[a-z0-9]{{{_RECOVERY_CODE_LENGTH}}}", _bare(typed)))


def issue_recovery_codes(account: Account) -> list[str]:
    """A new set, which voids the one before."""
    texts = (passwords.random_text(_RECOVERY_CODE_LENGTH) for _i in range(RECOVERY_CODES))
    codes = ["-".join(textwrap.wrap(text, 4)) for text in texts]
    account.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(account=account, digest=_digest(code)) for code in codes
    )
    return codes


def _bare(typed: str) -> str:
    return re.sub(r"[\s-]", "", typed).lower()


def _digest(code: str) -> str:
    return hashlib.sha256(_bare(code).encode()).hexdigest()
