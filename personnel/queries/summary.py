"""The top of a person's page: how they stand, and what this reader could do about it."""

from dataclasses import dataclass
from datetime import date, datetime

from accounts.models import Account
from accounts.policy import rules
from accounts.policy.access import Access, access_of
from accounts.policy.gates import Gate, sign_in_obstacles
from personnel.models import Person, Status


@dataclass(frozen=True)
class Summary:
    person: Person
    account: Account | None
    status: Status
    obstacles: list[Gate]
    reader: Access
    held: Access

    @property
    def is_readable(self) -> bool:
        return self.reader.reaches("employees:read", self.person)

    @property
    def starts_on(self) -> date | None:
        person = self.person
        is_known = self.reader.reaches("employees:read:work", person) and not self.is_terminated
        return person.hired_on if is_known and person.starts_after(self.reader.day) else None

    @property
    def booked_termination(self) -> date | None:
        is_shown = not self.is_terminated and self.reader.sees_booked_termination(self.person)
        return self.person.ends_on if is_shown else None

    @property
    def is_terminated(self) -> bool:
        return self.status == Status.TERMINATED

    @property
    def is_editable(self) -> bool:
        return not self.is_terminated and rules.passes(
            rules.check_edits_person, self.reader, self.person, self.held.rank
        )

    @property
    def can_return(self) -> bool:
        return self.is_editable and self.status != Status.ACTIVE

    @property
    def can_terminate(self) -> bool:
        return self.is_editable and not self.person.ends_on and not self.reader.is_self(self.person)

    @property
    def can_cancel_termination(self) -> bool:
        return self.is_editable and self.booked_termination is not None

    @property
    def can_open_account(self) -> bool:
        return self.account is None and not self.is_terminated

    @property
    def is_manageable(self) -> bool:
        return (
            self.account is not None
            and not self.is_terminated
            and not self.reader.is_self(self.person)
            and rules.passes(rules.check_manages_access, self.reader, self.held)
        )

    @property
    def can_change_role(self) -> bool:
        return self.is_manageable and self.account is not None and not self.account.closed_at

    @property
    def can_issue_password(self) -> bool:
        return self.is_manageable and rules.passes(
            rules.check_issues_credential, self.reader, self.held
        )

    @property
    def can_unlock(self) -> bool:
        return self.is_manageable and Gate.LOCKED in self.obstacles

    def can_toggle(self, to_enabled: bool) -> bool:
        is_disabled = Gate.DISABLED in self.obstacles
        return self.is_manageable and self.person.area.is_production and is_disabled == to_enabled


def summary_of(person: Person, reader: Access, now: datetime) -> Summary:
    account = getattr(person, "account", None)
    return Summary(
        person=person,
        account=account,
        status=person.status_on(reader.day),
        obstacles=sign_in_obstacles(account, now) if account else [],
        reader=reader,
        held=access_of(account, reader.day) if account else Access(day=reader.day),
    )
