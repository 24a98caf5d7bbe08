"""Signing in and out, and changing one's password."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from accounts import backend
from accounts.forms.signin import ChangePasswordForm, SignInForm
from accounts.middleware import end_browser_login, start_browser_login
from accounts.models import Login
from accounts.services import credentials
from accounts.services.signin import SignInRefused
from audit.actor import Actor
from config.web.guards import public, signed_in
from config.web.pages import done, form_page
from config.web.requests import Request, login_of, posted
from personnel.models import Installation


@public
def sign_in(request: Request) -> HttpResponse:
    if not Installation.is_initialized():
        return redirect("setup")
    form, refusal = SignInForm(posted(request)), None
    if request.login and not form.is_bound:
        return redirect(_landing(request))
    if form.is_valid():
        data = form.cleaned_data
        try:
            login = backend.sign_in(
                request, Login.Kind.BROWSER, username=data["username"], password=data["password"]
            )
        except SignInRefused as error:
            refusal = error
        else:
            start_browser_login(request, login)
            return redirect(_landing(request))
    context = {"form": form, "refusal": refusal, "failures": settings.GAFETE_LOCKOUT_FAILURES}
    is_throttled = refusal is not None and refusal.code == SignInRefused.THROTTLED
    return render(request, "accounts/login.html", context, status=429 if is_throttled else 200)


@public
def sign_out(request: Request) -> HttpResponse:
    if request.method != "POST":
        return redirect("dashboard")
    end_browser_login(request)
    return redirect("login")


@signed_in
def change_password(request: Request) -> HttpResponse:
    login, form = login_of(request), ChangePasswordForm(posted(request))
    is_forced = login.account.must_change_password(request.now)

    def change(actor: Actor) -> HttpResponse:
        current, new = form.cleaned_data["current_password"], form.cleaned_data["new_password"]
        credentials.change_password(actor, current=current, new=new, login_id=login.pk)
        return done(request, _("Your password was changed."), _landing(request))

    return form_page(
        request,
        form,
        change,
        template="accounts/password.html" if is_forced else "form.html",
        title=_("Choose your password") if is_forced else _("Change password"),
        button=_("Change password"),
        back=reverse("dashboard"),
    )


def _landing(request: Request) -> str:
    wanted = request.GET.get("next", "")
    if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, allowed_hosts=None):
        return wanted
    runs_a_shift = (
        "operations:assign" in request.access and "employees:update" not in request.access
    )
    return "/board/" if runs_a_shift and "operations:read" in request.access else "/"
