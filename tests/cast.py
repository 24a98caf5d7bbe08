"""Builds the people of a test through the services, and signs them in through the pages."""

from datetime import date, datetime, timedelta
from pathlib import Path

import factory
import time_machine
from django.test import Client
from django.utils import timezone

from accounts.models import Role
from accounts.services import credentials, grants, roles
from audit.actor import Actor, Channel, Reason
from audit.models import Entry
from personnel.models import Area, Person
from personnel.services import absences, registration, setup, terminations

PASSWORD = "tres tristes tigres"
WHY = Reason("Ajuste de prueba")
SHARED = Path(__file__).resolve().parents[2] / "shared"


def system():
    return Actor.system(Channel.COMMAND)


def actor(account, **options):
    return Actor(channel=Channel.PAGE, account_id=account.pk, username=account.username, **options)


def day(offset=0):
    """Today at the plant, or so many days from it."""
    return timezone.localdate() + timedelta(days=offset)


def on(when, hour=9):
    """`with on(day(3)):` moves the clock to that day's hour at the plant."""
    if not isinstance(when, datetime):
        when = timezone.make_aware(datetime(when.year, when.month, when.day, hour))
    return time_machine.travel(when.timestamp())


def role(name):
    return Role.objects.get(name=name)


def area(name="Producción"):
    return Area.objects.get(name=name)


class PersonFields(factory.DictFactory):
    code = factory.Sequence(lambda n: f"P{n:05}")
    first_name = "Juan"
    last_name = "Pérez"
    area_id = factory.LazyFunction(lambda: area().pk)
    position = "Tejedor"
    hired_on = date(2020, 1, 6)


def first_administrator():
    return setup.set_up(
        system(), first_name="Ada", last_name="Mena", code="admin", password=PASSWORD
    )


def hire(code=None, first_name="Juan", last_name="Pérez", *, role=None, area=None, **fields):
    """A person whose account has the lasting password `PASSWORD`."""
    fields |= {"code": code} if code else {}
    fields |= {"area_id": Area.objects.get(name=area).pk} if area else {}
    fields = PersonFields(first_name=first_name, last_name=last_name, **fields)
    account = registration.register(system(), fields=fields).person.account
    credentials.set_password(system(), account_id=account.pk, new=PASSWORD)
    if role:
        role_id = Role.objects.get(name=role).pk
        grants.assign_role(system(), account_id=account.pk, role_id=role_id, why=WHY)
    return Person.objects.select_related("account").get(pk=account.person_id)


def crowd(size, **fields):
    """Many people at once, with accounts that have no password."""
    area_id = fields.pop("area_id", None) or area().pk
    hires = [registration.Hire(PersonFields(area_id=area_id, **fields)) for _ in range(size)]
    return [result.person for result in registration.register_people(system(), hires=hires)]


def custom_role(name, codes, level=55):
    """`codes` is a list, or a dict of each code's scope."""
    codes = codes if isinstance(codes, dict) else dict.fromkeys(codes, "all")
    return roles.create_role(system(), fields={"name": name, "level": level, "codes": codes})


def absent(person, first=0, last=2, *, kind="Incapacidad", by=None, **fields):
    """An absence between two offsets from today."""
    fields = {"first_day": day(first), "last_day": day(last), "reason": "Lumbalgia", **fields}
    by = actor(by) if by else system()
    return absences.record_absence(by, person_id=person.pk, kind=kind, fields=fields)


def terminate(person, offset=0, *, by=None, reason="Renuncia escrita", **options):
    by = actor(by) if by else system()
    return terminations.terminate(
        by, person_id=person.pk, left_on=day(offset), reason=reason, **options
    )


def try_sign_in(username, password=PASSWORD, **client_options):
    client = Client(**client_options)
    return client, client.post("/login/", {"username": username, "password": password})


def browser_of(account, **client_options):
    """A test client that has signed in as this account."""
    client, response = try_sign_in(account.username, **client_options)
    assert response.status_code == 302, response.context["refusal"]
    return client


def events(**filters):
    """The names of the trail's events, oldest first."""
    return list(Entry.objects.filter(**filters).order_by("pk").values_list("event", flat=True))
