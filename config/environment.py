"""Reads settings from the environment. A bad value stops Gafete with a sentence that names it."""

import os
from importlib.util import find_spec
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import environ
import tzlocal
from django.core.exceptions import ImproperlyConfigured

SQLITE = "django.db.backends.sqlite3"
POSTGRESQL = "django.db.backends.postgresql"


def load(path: Path) -> None:
    """Add the variables of a `.env` file. Those already set win."""
    try:
        if path.is_file():
            environ.Env.read_env(path, encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise ImproperlyConfigured(f"{path.resolve()} cannot be read ({error}).") from error


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def number(name: str, default: int, least: int = 0, most: int = 100_000) -> int:
    value = "0" if text(name).lower() == "off" else text(name) or str(default)
    if not (value.isdecimal() and len(value) < 10 and least <= int(value) <= most):
        raise _bad(name, f"a whole number from {least} to {most}")
    return int(value)


def switch(name: str, default: bool) -> bool:
    value = text(name).lower() or str(default).lower()
    if value not in (*environ.Env.BOOLEAN_TRUE_STRINGS, "false", "off", "no", "n", "0"):
        raise _bad(name, "true or false")
    return value in environ.Env.BOOLEAN_TRUE_STRINGS


def readable_file(name: str) -> str:
    path = text(name)
    if path and not (os.access(path, os.R_OK) and Path(path).is_file()):
        raise _bad(name, "the path of a file that Gafete can read")
    return path


def origin(name: str) -> str:
    """A scheme, host and port, spelled as a browser spells them in its Origin header."""
    if not text(name):
        return ""
    refusal = _bad(name, "an address with no path, such as https://gafete.example.com")
    try:
        url = urlsplit(text(name))
        host, port = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        raise refusal from None
    usual_port = {"http": 80, "https": 443}.get(url.scheme)
    if not (usual_port and host) or url.path.strip("/") or url.query or url.username:
        raise refusal
    host = f"[{host}]" if ":" in host else host
    return f"{url.scheme}://{host}" + ("" if port in (None, usual_port) else f":{port}")


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(item, strict=False) for item in text(name).replace(",", " ").split()]
    except ValueError:
        raise _bad(name, "a list of IP addresses or networks, such as 127.0.0.1,::1") from None


def time_zone(name: str) -> str:
    try:
        return ZoneInfo(text(name) or tzlocal.get_localzone_name() or "UTC").key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise _bad(name, "a time zone, such as America/Mexico_City") from None


def database(name: str) -> dict[str, Any] | None:
    if not text(name):
        return None
    # The value is never repeated in a message: it may hold a password.
    refusal = ImproperlyConfigured(
        f"{name} must look like postgres://user:password@host/name or sqlite:////path/to/file."
    )
    if not text(name).startswith(("postgres", "psql:", "pgsql:", "sqlite:")):
        raise refusal
    try:
        found: dict[str, Any] = environ.Env.db_url_config(text(name))
    except ValueError:
        raise refusal from None
    if found.get("ENGINE") not in (SQLITE, POSTGRESQL) or found["NAME"] in ("", ":memory:"):
        raise refusal
    if found["ENGINE"] == POSTGRESQL and find_spec("psycopg") is None:
        raise ImproperlyConfigured(
            "PostgreSQL needs its driver: install Gafete with its postgresql extra."
        )
    return found


def _bad(name: str, expected: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"{name} must be {expected}, not {text(name)!r}.")
