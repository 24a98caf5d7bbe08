"""Codes and e-mails are unique among people and accounts together."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from accounts.models import Account
from config.batches import matching
from personnel.models import Person

# Whose a code or e-mail is: ("person", id), or ("account", id) for an account without a person.
Owner = tuple[str, int]


def owners_of_codes(keys: Iterable[str]) -> dict[str, Owner]:
    keys = list(keys)
    people = Person.objects.values_list("code_key", "pk")
    accounts = Account.objects.filter(person=None).values_list("username_key", "pk")
    return {key: ("person", pk) for key, pk in matching(people, "code_key", keys)} | {
        key: ("account", pk) for key, pk in matching(accounts, "username_key", keys)
    }


def owners_of_emails(keys: Iterable[str]) -> dict[str, int]:
    """The person who has each e-mail. An unlinked account may share one, for sync to link."""
    people = Person.objects.exclude(email_key="").values_list("email_key", "pk")
    return dict(matching(people, "email_key", [key for key in keys if key]))


def code_taken() -> str:
    return _("That code already belongs to another person or account.")


def email_taken() -> str:
    return _("That e-mail already belongs to someone else.")
