"""Answers to any IP address while no GAFETE_URL is set, so that a plant's LAN needs no setting.

The list of allowed hosts is there to stop forged names, and an address is not a name.
"""

from ipaddress import ip_address

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler, WSGIRequest
from django.http.request import split_domain_port


class LanRequest(WSGIRequest):
    def get_host(self) -> str:
        host: str = self.META.get("HTTP_HOST", "")
        return host if not settings.GAFETE_URL and _is_address(host) else super().get_host()


class Handler(WSGIHandler):
    request_class = LanRequest


def _is_address(host: str) -> bool:
    try:
        ip_address(split_domain_port(host)[0].strip("[]"))
    except ValueError:
        return False
    return True
