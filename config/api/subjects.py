"""The person or account that a path names. Out of the caller's scope, it does not exist."""

from datetime import date

from django.db.models import OuterRef, QuerySet
from django.http import Http404

from accounts.acts import terminal_state
from accounts.models import Account
from accounts.services.accounts import account_of
from config.prepared import prepared
from config.web.person_page import person_or_404
from config.web.requests import Request
from personnel.models import Absence


def account_or_404(request: Request, account_id: int, code: str) -> Account:
    for account in _account_with(account_id, request.today):
        if request.access.reaches(code, account):
            if person := account.person:
                person.status_day, person.absence_kind = (
                    request.today,
                    vars(account)["absence_kind"],
                )
            return account
    raise Http404


def account_of_person(request: Request, person_id: int, code: str) -> Account:
    """For a write that is addressed to a person and acts on their account."""
    person = person_or_404(request, person_id, code)
    if person.is_terminated(request.today):  # Said first, also of a leaver who had no account.
        raise terminal_state()
    return account_of(person)


@prepared
def _account_with(account_id: int, day: date) -> QuerySet[Account]:
    found = Account.objects.filter(pk=account_id).select_related("person")
    return found.annotate(absence_kind=Absence.objects.kind_on(day, OuterRef("person")))
