"""Data leaves Gafete only after this has authorised and audited it."""

from collections.abc import Mapping

from accounts.acts import acting
from audit.actions import Event, Routine
from audit.actor import NO_REASON, Actor, Reason

_LONGEST_FILTER = 200


def record_export(
    actor: Actor,
    *,
    code: str,
    file_name: str,
    rows: int,
    filters: Mapping[str, object] | None = None,
    why: Reason = NO_REASON,
) -> None:
    """Call it once the file is written, and hand the file over only if it returns."""
    with acting(actor, why, Routine.EXPORT) as act:
        act.require(code)
        after: dict[str, object] = {"format": file_name.rpartition(".")[2].lower(), "rows": rows}
        if filters:
            after["filters"] = [f"{k}={v}"[:_LONGEST_FILTER] for k, v in filters.items()]
        act.record(Event.EXPORTED, file_name, after=after)
