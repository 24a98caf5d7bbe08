"""Run inside a demo plant: gives it the benchmark's accounts and fills its audit trail.

manage.py shell -c "from benchmarks.cast import prepare; prepare(1_000_000)"
"""

import json
from itertools import cycle, islice

from django.utils import timezone

from accounts import passwords
from accounts.acts import acting
from accounts.models import Account, Role
from accounts.services import credentials, grants
from audit import trail
from audit.actions import Event, Routine
from audit.actor import Actor, Channel, Reason
from audit.models import Entry
from benchmarks.servers import PASSWORD
from config.batches import batched
from personnel.models import Person, Status

CLERKS, WORKERS = 17, 200


def prepare(entries: int) -> None:
    """Prints the usernames and ids that the benchmark uses, as JSON."""
    system = Actor.system(Channel.COMMAND)
    at_work = Person.objects.in_status(Status.ACTIVE, timezone.localdate())
    ordinary = Account.objects.filter(
        person__in=at_work.employed(timezone.localdate()).filter(ends_on=None),
        is_enabled=True,
        grants__role__name=Role.DEFAULT,
        grants__ended_at=None,
    )
    accounts = list(ordinary.select_related("person").order_by("pk")[: CLERKS + WORKERS])
    password = passwords.chosen(PASSWORD, full_name="", username="")
    with acting(system, routine=Routine.PASSWORD) as act:
        for account in accounts:
            credentials.store(act, account, password)
            act.record(Event.PASSWORD_CHANGED, account)
    for clerk in accounts[:CLERKS]:
        role_id = Role.built_in("RRHH").pk
        grants.assign_role(system, account_id=clerk.pk, role_id=role_id, why=Reason("Benchmark"))
    _fill_trail(system, entries - Entry.objects.count())
    named = [{"username": a.username, "account": a.pk, "person": a.person_id} for a in accounts]
    surname = Person.objects.filter(pk=accounts[-1].person_id or 0).get().full_name
    print(json.dumps({"clerks": named[:CLERKS], "workers": named[CLERKS:], "name": surname}))


def _fill_trail(system: Actor, missing: int) -> None:
    people = Person.objects.all() if missing > 0 else Person.objects.none()
    change = {"before": {"phone": "555 0100"}, "after": {"phone": "555 0101"}}
    for batch in batched(islice(cycle(people), max(missing, 0)), 20_000):
        with acting(system, Reason("New phone number")) as act:
            trail.append(
                [
                    act.entry(
                        Event.PERSON_UPDATED, p, before=change["before"], after=change["after"]
                    )
                    for p in batch
                ]
            )
