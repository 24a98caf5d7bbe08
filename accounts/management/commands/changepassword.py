import getpass
from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from accounts.management import recovery
from accounts.models import Account
from accounts.services import credentials
from config import console


class Command(recovery.Command):
    help = "Give an account a lasting password, read from the terminal or standard input."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "code", metavar="USERNAME", nargs="?", help="by default, the operating-system user"
        )

    def handle(self, *, code: str | None, **options: Any) -> None:
        super().handle(code=code or getpass.getuser(), **options)

    def recover(self, account: Account) -> str:
        credentials.set_password(self.actor, account_id=account.pk, new=console.ask_new_password())
        return _("The password of %(account)s was changed.") % {"account": account}
