"""The buttons on a person's page that act on their account."""

from django.http import HttpResponse
from django.utils.translation import gettext as _

from accounts.forms.person_access import AssignRoleForm
from accounts.queries.roles import giveable_roles
from accounts.services import accounts, credentials, grants
from accounts.services.accounts import account_of
from audit.actor import Actor
from config.web.forms import ChangeForm
from config.web.guards import needs
from config.web.pages import done
from config.web.person_page import person_form_page, person_or_404
from config.web.requests import Request, posted
from config.web.slips import show_slips


@needs("users:assign_roles")
def assign_role(request: Request, person_id: int) -> HttpResponse:
    person = person_or_404(request, person_id, "users:assign_roles")
    form = AssignRoleForm(posted(request), offered=giveable_roles(request.access, person.area_id))

    def assign(actor: Actor) -> HttpResponse:
        role = form.cleaned_data["role"]
        grants.assign_role(actor, account_id=account_of(person).pk, role_id=role.pk, why=form.why)
        message = _("%(person)s now has the role %(role)s.")
        message %= {"person": person.full_name, "role": role}
        return done(request, message, person.get_absolute_url())

    return person_form_page(
        request,
        person,
        form,
        assign,
        title=_("Change role"),
        intro=_("It replaces the principal role at once. Any other roles stay."),
    )


@needs("users:reset_password")
def reset_password(request: Request, person_id: int) -> HttpResponse:
    person = person_or_404(request, person_id, "users:reset_password")
    form = ChangeForm(posted(request))

    def reset(actor: Actor) -> HttpResponse:
        slip = credentials.reset_password(actor, account_id=account_of(person).pk, why=form.why)
        return show_slips(request, [slip], back=person.get_absolute_url())

    return person_form_page(
        request,
        person,
        form,
        reset,
        title=_("Reset password"),
        intro=_("This issues a temporary password, lifts any lock and ends their open logins."),
    )


@needs("users:reset_password")
def unlock(request: Request, person_id: int) -> HttpResponse:
    person = person_or_404(request, person_id, "users:reset_password")
    form = ChangeForm(posted(request))

    def lift(actor: Actor) -> HttpResponse:
        credentials.unlock(actor, account_id=account_of(person).pk, why=form.why)
        return done(request, _("The account was unlocked."), person.get_absolute_url())

    intro = _("They keep their password. If they have forgotten it, reset it instead.")
    return person_form_page(request, person, form, lift, title=_("Unlock"), intro=intro)


@needs("employees:toggle_access")
def toggle_access(request: Request, person_id: int, is_enabled: bool) -> HttpResponse:
    person = person_or_404(request, person_id, "employees:toggle_access")
    form = ChangeForm(posted(request))

    def toggle(actor: Actor) -> HttpResponse:
        accounts.toggle_access(actor, person_id=person.pk, is_enabled=is_enabled, why=form.why)
        message = _("Access was switched on.") if is_enabled else _("Access was switched off.")
        return done(request, message, person.get_absolute_url())

    if is_enabled:
        title, intro = _("Switch access on"), _("They can sign in again while they are at work.")
    else:
        title, intro = _("Switch access off"), _("They are signed out until it is switched on.")
    return person_form_page(request, person, form, toggle, title=title, intro=intro)
