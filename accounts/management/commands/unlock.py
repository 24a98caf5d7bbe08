from django.utils.translation import gettext as _

from accounts.management import recovery
from accounts.models import Account
from accounts.services import credentials


class Command(recovery.Command):
    help = "Unlock an account that too many wrong passwords have locked."

    def recover(self, account: Account) -> str:
        credentials.unlock(self.actor, account_id=account.pk)
        return _("%(account)s is not locked now.") % {"account": account}
