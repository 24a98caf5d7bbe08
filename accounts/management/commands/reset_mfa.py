from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.services.factors import remove_factor
from config import console


class Command(console.Command):
    help = "Remove an account's second factor and recovery codes, and end its open logins."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE", help="the person's code, or the username")

    def handle(self, *args: Any, code: str, **options: Any) -> None:
        account = console.account_named(code)
        remove_factor(self.actor, account_id=account.pk)
        self.stdout.write(_("The second factor of %(who)s was removed.") % {"who": account})
        if account.is_locked(timezone.now()):
            self.stdout.write(_("The account is also locked. The command “unlock” lifts that."))
