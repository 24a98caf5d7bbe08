"""An account's grants as its pages list them."""

from datetime import date

from django.db.models import QuerySet

from accounts.models import Account, Grant
from accounts.models.grants import GrantQuerySet

_SHOWN = ("role", "permission", "from_position", "lent_from__account__person")


def current_grants(account: Account, day: date) -> QuerySet[Grant]:
    """In force or yet to begin, the principal role first."""
    return _current(account, day).select_related(*_SHOWN).principal_first()


def past_grants(account: Account, day: date) -> QuerySet[Grant]:
    """Ended or expired, whether or not the scheduled task has marked them."""
    grants = account.grants.exclude(pk__in=_current(account, day).values("pk"))
    return grants.select_related(*_SHOWN).order_by("-pk")


def loans_by(account: Account, day: date) -> QuerySet[Grant]:
    loans = Grant.objects.unexpired(day).of_current_holders(day).filter(lent_from__account=account)
    return loans.select_related("role", "account__person").order_by("first_day", "pk")


def _current(account: Account, day: date) -> GrantQuerySet:
    return Grant.objects.unexpired(day).of_current_holders(day).filter(account=account)
