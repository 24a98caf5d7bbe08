from django.utils.translation import gettext as _

from accounts.management import recovery
from accounts.models import Account
from accounts.services.factors import remove_factor


class Command(recovery.Command):
    help = "Remove an account's second factor and recovery codes, and end its open logins."

    def recover(self, account: Account) -> str:
        remove_factor(self.actor, account_id=account.pk)
        return _("The second factor of %(who)s was removed.") % {"who": account}
