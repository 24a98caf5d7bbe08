"""A copy of the trail as JSON lines, for a collector on another machine."""

import fcntl
import logging
import os
from collections.abc import Iterable

from django.conf import settings

logger = logging.getLogger(__name__)


def write(lines: Iterable[str]) -> None:
    """Append committed entries. Their act is already saved, so a failure is only reported."""
    path = settings.GAFETE_AUDIT_LOG
    # Opened each time, so that rotating it needs no signal. A pipe with no reader fails at once.
    flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NONBLOCK
    try:
        with os.fdopen(os.open(path, flags, 0o600), "w", encoding="ascii") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.writelines(f"{line}\n" for line in lines)
    except (OSError, ValueError) as error:
        logger.error("Entries are in the trail but not in the audit log %s: %s", path, error)
