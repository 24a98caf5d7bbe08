from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from config import console
from personnel.services import expiry


class Command(console.Command):
    help = "Run the scheduled task once: record the returns, absences and ends that are due."

    def handle(self, **options: Any) -> None:
        recorded = expiry.expire_absences(self.actor)
        message = _(
            "Returns: %(returns)d. Absences begun: %(starts)d. "
            "Terminations begun: %(terminations)d. Grants expired: %(grants)d."
        )
        self.stdout.write(message % asdict(recorded))
