import getpass
from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from accounts.services import credentials
from config import console


class Command(console.Command):
    help = "Give an account a lasting password, read from the terminal or standard input."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", nargs="?", help="by default, the operating-system user")

    def handle(self, username: str | None, **options: Any) -> None:
        account = console.account_named(username or getpass.getuser())
        credentials.set_password(self.actor, account_id=account.pk, new=console.ask_new_password())
        self.stdout.write(_("The password of %(account)s was changed.") % {"account": account})
