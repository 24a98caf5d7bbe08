from audit.actor import Actor, Channel
from config.backup import saving


def nightly_backup() -> None:
    saving.back_up_nightly(Actor.system(Channel.TASK))
