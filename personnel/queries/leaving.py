from django.utils.translation import gettext as _

from accounts.models import Grant
from accounts.policy.access import Access
from operations.models import Assignment, Membership
from personnel.models import Person


def what_would_end(person: Person, reader: Access) -> list[str]:
    """What terminating this person takes from them, for the page that asks to confirm."""
    ending = [_("Their employment")]
    if hasattr(person, "account"):
        ending.append(_("Their account and open logins"))
        grants = Grant.objects.unexpired(reader.day).filter(account=person.account)
        if roles := ", ".join(grants.roles().values_list("role__name", flat=True)):
            ending.append(_("Their roles: %(roles)s") % {"roles": roles})
        if count := grants.specials().count():
            ending.append(_("Special permissions: %(n)d") % {"n": count})
    assignments = Assignment.objects.unexpired(reader.day).filter(person=person)
    if count := assignments.count():
        ending.append(_("Assignments: %(n)d") % {"n": count})
    memberships = Membership.objects.unexpired(reader.day).filter(person=person)
    if crews := ", ".join(memberships.values_list("crew__name", flat=True)):
        ending.append(_("Their place in %(crews)s") % {"crews": crews})
    if count := person.absences.standing().filter(last_day__gte=reader.day).count():
        ending.append(_("Current and booked absences: %(n)d") % {"n": count})
    return ending
