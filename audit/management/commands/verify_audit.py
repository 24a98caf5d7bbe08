import time
from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils.translation import gettext as _

from audit import anchor, chain, triggers, verification
from audit.chain import Broken, Mark
from config import console

SECONDS_BETWEEN_REPORTS = 1


class Command(console.Command):
    help = "Check that no audit entry was altered, removed or inserted, and print the head."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--expect",
            action="append",
            default=[],
            metavar="HEAD",
            help="a head printed earlier, which must still be in the chain; may be repeated",
        )

    def prepare_database(self) -> None:
        self._was_unguarded = triggers.are_missing()
        super().prepare_database()

    def handle(self, *args: Any, expect: list[str] | str, verbosity: int, **options: Any) -> None:
        expected = [_mark(text) for text in ([expect] if isinstance(expect, str) else expect)]
        if self._was_unguarded:
            message = _("The triggers that guard the trail were missing, and have been put back.")
            self.stderr.write(message)
        try:
            if not anchor.saved().length and chain.head().length:
                self._tell(_("No head was saved outside the database before this run."))
            head = self._verify(expected, shows_progress=verbosity > 0)
        except Broken as fault:
            raise CommandError(f"{_('The audit trail is not intact.')} {fault}") from None
        self.stdout.write(_("The trail is intact. Entries verified: %(n)d.") % {"n": head.length})
        self.stdout.write(str(head))

    def _verify(self, expected: list[Mark], *, shows_progress: bool) -> Mark:
        total, reached, next_report = chain.head().length, chain.START, 0.0
        for reached in verification.verify(expected):
            if shows_progress and (time.monotonic() >= next_report or reached.length >= total):
                counts = {"done": reached.length, "total": max(total, reached.length)}
                self._tell(_("Verified %(done)d of %(total)d entries") % counts)
                next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS
        return reached

    def _tell(self, text: str) -> None:
        self.stderr.write(text, style_func=str)  # Not in the red of an error.


def _mark(text: str) -> Mark:
    try:
        return Mark.parse(text)
    except ValueError:
        message = _("%(text)r is not a head. Give the last line that verify_audit printed.")
        raise CommandError(message % {"text": text[:100]}) from None
