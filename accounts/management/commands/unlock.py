from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from accounts.services import credentials
from config import console


class Command(console.Command):
    help = "Unlock an account that too many wrong passwords have locked."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")

    def handle(self, code: str, **options: Any) -> None:
        account = console.account_named(code)
        credentials.unlock(self.actor, account_id=account.pk)
        self.stdout.write(_("%(account)s is not locked now.") % {"account": account})
