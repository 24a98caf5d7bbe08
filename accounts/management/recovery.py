"""What the commands that let someone back in have in common."""

from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Account
from accounts.policy.gates import Gate, sign_in_obstacles
from config import console

_NEW_PASSWORD = gettext_lazy("The command “reset_password” issues a new one.")
_THROUGH_THE_PAGES = gettext_lazy(
    "That is changed on the pages. If nobody can sign in, run “createsuperuser”."
)
_REMEDIES = {
    Gate.LOCKED: gettext_lazy("The command “unlock” lifts that."),
    Gate.NO_PASSWORD: _NEW_PASSWORD,
    Gate.PASSWORD_EXPIRED: _NEW_PASSWORD,
}


class Command(console.Command):
    """Removes one obstacle to signing in, and names those that remain."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE", help="the person's code, or the username")

    def recover(self, account: Account) -> str:
        """Returns what to tell."""
        raise NotImplementedError

    def handle(self, *, code: str, **options: Any) -> None:
        account = console.account_named(code)
        self.stdout.write(self.recover(account))
        account.refresh_from_db()
        for gate in sign_in_obstacles(account, timezone.now()):
            cause = _("This account still cannot sign in. %(cause)s.") % {"cause": gate.label}
            self.stderr.write(f"{cause} {_REMEDIES.get(gate, _THROUGH_THE_PAGES)}")
