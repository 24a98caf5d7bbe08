from django.utils.translation import gettext as _

from accounts.management import recovery
from accounts.models import Account
from accounts.services import credentials


class Command(recovery.Command):
    help = "Print a new temporary password for an account, unlock it and end its open logins."

    def recover(self, account: Account) -> str:
        slip = credentials.reset_password(self.actor, account_id=account.pk)
        message = _("Temporary password for %(account)s:") % {"account": account}
        return f"{message} {slip.password}"
