import os
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.services import opening
from config import console
from personnel.models import Installation


class Command(console.Command):
    help = (
        "Create a technical account with the role Administrador. With --noinput the password "
        "comes from DJANGO_SUPERUSER_PASSWORD."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--username", default=os.environ.get("DJANGO_SUPERUSER_USERNAME"))
        parser.add_argument("--email", default=os.environ.get("DJANGO_SUPERUSER_EMAIL", ""))
        parser.add_argument("--name", help="by default, the username")
        parser.add_argument("--noinput", "--no-input", action="store_false", dest="interactive")

    def handle(self, username: str | None, interactive: bool, **options: Any) -> None:
        if interactive:
            username = username or input(_("Username") + ": ")
            password = console.ask_new_password()
        else:
            password = os.environ.get("DJANGO_SUPERUSER_PASSWORD", "")
            if not (username and password):
                raise CommandError(_("--noinput needs --username and DJANGO_SUPERUSER_PASSWORD."))
        account = opening.create_superuser(
            self.actor,
            fields={
                "username": username,
                "full_name": options["name"] or username,
                "email": options["email"],
            },
            password=password,
        )
        self.stdout.write(_("%(account)s is now an administrator.") % {"account": account})
        if not Installation.is_initialized():
            self.stderr.write(_("Nobody can sign in until Gafete is set up: run bootstrap."))
