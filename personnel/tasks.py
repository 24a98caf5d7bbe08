from audit import verification
from audit.actor import Actor, Channel
from personnel.services import expiry


def expire_absences() -> None:
    expiry.expire_absences(Actor.system(Channel.TASK))
    verification.verify_if_due()
