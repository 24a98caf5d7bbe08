"""What `serve` prints once it is ready."""

import socket
from collections.abc import Iterator
from ipaddress import ip_address
from urllib.parse import urlencode

from django.conf import settings
from django.db import connection
from django.urls import reverse
from django.utils.translation import gettext as _

from personnel.models import Installation


def lines(listener: socket.socket) -> Iterator[str]:
    host, port = listener.getsockname()[:2]
    address = ip_address(host)
    if address.is_unspecified:
        host = "127.0.0.1"
    elif address.version == 6:
        host = f"[{host}]"
    local = f"http://{host}:{port}"
    yield _("Gafete is running at %(url)s") % {"url": f"{local}/"}
    if settings.GAFETE_URL:
        yield _("Public address: %(url)s") % {"url": f"{settings.GAFETE_URL}/"}
    elif address.is_unspecified:
        yield _("From other computers: %(url)s") % {"url": f"http://{socket.gethostname()}:{port}/"}
    yield _("Data folder: %(path)s") % {"path": settings.GAFETE_DATA_DIR}
    if connection.vendor == "postgresql":
        yield _("Database: %(name)s, on PostgreSQL") % {"name": connection.settings_dict["NAME"]}
    yield _("Time zone: %(zone)s") % {"zone": settings.TIME_ZONE}

    is_https = settings.GAFETE_URL.startswith("https:")
    if not is_https and not address.is_loopback:
        yield _("Warning: without HTTPS, passwords cross the network unencrypted.")
    if is_https and not settings.GAFETE_TRUSTED_PROXIES:
        yield _("Warning: until GAFETE_TRUSTED_PROXIES names the HTTPS proxy, no page will open.")
    if settings.DEBUG:
        yield _("Warning: GAFETE_DEBUG is on, so error pages show internal details.")

    if not Installation.is_initialized():
        token = urlencode({"token": settings.GAFETE_SETUP_TOKEN})
        yield ""
        yield _("Open this link to create the first administrator:")
        yield f"{settings.GAFETE_URL or local}{reverse('setup')}?{token}"
