from audit.actor import Actor, Channel
from personnel.services import expiry


def expire_absences() -> None:
    expiry.expire_absences(Actor.system(Channel.TASK))
