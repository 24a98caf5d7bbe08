from django.http import HttpResponse
from django.shortcuts import redirect

from config.web.guards import signed_in
from config.web.requests import Request


@signed_in
def home(request: Request) -> HttpResponse:
    return redirect("people" if request.access.allows("employees:read") else "/me/")
