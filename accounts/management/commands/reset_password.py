from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.policy.gates import sign_in_obstacles
from accounts.services import credentials
from config import console


class Command(console.Command):
    help = "Print a new temporary password for an account, unlock it and end its open logins."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")

    def handle(self, code: str, **options: Any) -> None:
        slip = credentials.reset_password(self.actor, account_id=console.account_named(code).pk)
        for gate in sign_in_obstacles(slip.account, timezone.now()):
            message = _("This account still cannot sign in. %(cause)s.") % {"cause": gate.label}
            self.stderr.write(message)
        message = _("Temporary password for %(account)s:") % {"account": slip.account}
        self.stdout.write(f"{message} {slip.password}")
