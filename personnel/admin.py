from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.services import accounts
from config.values import search_words
from config.web.admin import ReadOnlyAdmin, site
from personnel.models import (
    Absence,
    AbsenceType,
    Area,
    Employment,
    Person,
    PersonQuerySet,
    Position,
    Status,
    Termination,
)
from personnel.services import absences, terminations


class StatusFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return Status.choices

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        status = self.value()
        return queryset.in_status(status, timezone.localdate()) if status else queryset


class AboutPeople(ReadOnlyAdmin):
    """Its search ignores accents and word order, as on the pages."""

    person_path = ""
    search_fields = ["pk"]  # Any value shows the search box.

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        for word in search_words(search_term):
            queryset = queryset.filter(**{f"{self.person_path}search_key__contains": word})
        return queryset, False


@admin.register(Person, site=site)
class PersonAdmin(AboutPeople):
    view_with = "employees:read"
    list_display = ["code", "last_name", "first_name", "area", "position", "status"]
    list_filter = [StatusFilter, "area", "is_technical"]
    list_select_related = ["area", "position"]
    ordering = ["search_key"]
    exclude = ["code_key", "email_key", "search_key", "ends_on"]
    actions = ["switch_on", "switch_off", "record_return", "cancel_termination"]

    def get_queryset(self, request: HttpRequest) -> PersonQuerySet:
        return Person.objects.with_status(timezone.localdate()).order_by("search_key")

    @admin.display(description=_("status"))
    def status(self, person: Person) -> str:
        return str(person.status_on(timezone.localdate()).label)

    @admin.action(description=_("Switch access on"))
    def switch_on(self, request: HttpRequest, people: QuerySet[Person]) -> None:
        self.perform(
            request,
            people,
            lambda by, p: accounts.toggle_access(by, person_id=p.pk, is_enabled=True),
        )

    @admin.action(description=_("Switch access off"))
    def switch_off(self, request: HttpRequest, people: QuerySet[Person]) -> None:
        self.perform(
            request,
            people,
            lambda by, p: accounts.toggle_access(by, person_id=p.pk, is_enabled=False),
        )

    @admin.action(description=_("Record return"))
    def record_return(self, request: HttpRequest, people: QuerySet[Person]) -> None:
        self.perform(request, people, lambda by, p: absences.record_return(by, person_id=p.pk))

    @admin.action(description=_("Cancel termination"))
    def cancel_termination(self, request: HttpRequest, people: QuerySet[Person]) -> None:
        self.perform(
            request, people, lambda by, p: terminations.cancel_termination(by, person_id=p.pk)
        )


@admin.register(Absence, site=site)
class AbsenceAdmin(AboutPeople):
    view_with = "employees:read:absences"
    person_path = "person__"
    list_display = ["person", "kind", "first_day", "last_day", "cancelled_at"]
    list_filter = ["kind", "first_day"]
    list_select_related = ["person"]
    confidential = ("type", "reason", "certificate")
    exclude = ["start_is_recorded", "return_is_recorded", "ended_by", "last_day_before"]
    actions = ["cancel"]

    @admin.action(description=_("Cancel absence"))
    def cancel(self, request: HttpRequest, rows: QuerySet[Absence]) -> None:
        self.perform(request, rows, lambda by, row: absences.cancel_absence(by, absence_id=row.pk))


@admin.register(Employment, site=site)
class EmploymentAdmin(AboutPeople):
    view_with = "employees:read:work"
    person_path = "person__"
    list_display = ["person", "hired_on", "is_current"]
    list_filter = ["is_current", "hired_on"]
    list_select_related = ["person"]


@admin.register(Termination, site=site)
class TerminationAdmin(AboutPeople):
    view_with = "employees:delete"
    person_path = "employment__person__"
    list_display = ["person", "left_on", "is_voluntary", "is_annulment", "withdrawn_at"]
    list_filter = ["is_voluntary", "is_annulment", "left_on"]
    list_select_related = ["employment__person"]
    confidential = ("reason",)
    exclude = ["applied_at"]

    def get_queryset(self, request: Any) -> QuerySet[Termination]:
        own_and_booked = {"employment__person": request.access.person_id or 0, "applied_at": None}
        return Termination.objects.exclude(**own_and_booked)

    @admin.display(description=_("person"))
    def person(self, termination: Termination) -> Person:
        return termination.employment.person


@admin.register(Area, Position, AbsenceType, site=site)
class CatalogueAdmin(ReadOnlyAdmin):
    list_display = ["name", "is_retired"]
    list_filter = ["is_retired"]
    search_fields = ["name", "key"]
    exclude = ["key", "is_default"]
