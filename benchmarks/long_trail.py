"""A long audit trail, written as the services write it."""

from accounts.acts import acting
from audit import chain, trail
from audit.actions import Event, Routine
from audit.actor import Actor, Channel
from config.batches import batched


def fill_to(length: int) -> None:
    before = {"status": "Activo"}
    after = {"kind": "Permiso", "first_day": "2026-03-02", "last_day": "2026-03-06"}
    for numbers in batched(range(chain.head().length, length), 10_000):
        with acting(Actor.system(Channel.COMMAND), routine=Routine.ABSENCE) as act:
            labels = (f"María González Núñez ({number})" for number in numbers)
            trail.append(
                [
                    act.entry(Event.ABSENCE_RECORDED, who, before=before, after=after)
                    for who in labels
                ]
            )
