"""A person as the API shows them: each key only to a caller who may read it."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NotRequired, cast

from django.db.models import QuerySet
from typing_extensions import TypedDict

from accounts.models import AccountState, Grant
from accounts.policy.access import Access
from accounts.queries.roles import principal_roles
from config.web.requests import Request
from operations.api.shown import FloorHistory, floor_history
from operations.queries.people import has_auxiliary_trade
from personnel.models import AbsenceKind, Person, Status
from personnel.queries.absences import seen
from personnel.queries.situations import Situation, situations_of


class PersonRecord(TypedDict, total=False):
    """`estado_efectivo` is what the dates give now, and `estado_laboral` what was last recorded."""

    id: int
    version: int
    nombre: str
    apellido: str
    codigo_interno: str
    area_id: int
    area_nombre: str
    email: str | None
    telefono: str | None
    fecha_ingreso: date | None
    rol_organizacional: str | None
    usuario_id: int | None
    username: str | None
    estado_usuario: AccountState | None
    rol_actual: str | None
    es_auxiliar_activo: bool
    estado_efectivo: Status
    estado_laboral: Status
    ausencia_vencida: bool
    ausencia_desde: date | None
    ausencia_hasta: date | None
    tipo_ausencia: AbsenceKind | None
    motivo_ausencia: str | None


class PastRole(TypedDict):
    id: int
    rol_id: int | None
    rol_nombre: str
    es_principal: bool
    activo: bool
    fecha_asignacion: datetime
    asignado_por: str
    motivo_cambio: str
    fecha_inicio: date | None
    fecha_expiracion: date | None
    fecha_fin: datetime | None


class PastAbsence(TypedDict):
    id: int
    tipo_ausencia: AbsenceKind
    ausencia_desde: date
    ausencia_hasta: date
    ausencia_hasta_prevista: date
    cancelada: bool
    tipo_nombre: NotRequired[str]
    motivo_ausencia: NotRequired[str]


class PersonFile(PersonRecord, FloorHistory, total=False):
    """Each history has its latest item first."""

    historial_roles: list[PastRole]
    historial_ausencias: list[PastAbsence]


def ready_to_show(people: QuerySet[Person], day: date) -> QuerySet[Person]:
    joined = people.select_related("area", "position", "account")
    return joined.annotate(has_auxiliary_trade=has_auxiliary_trade(day))


def records_of(request: Request, people: Sequence[Person]) -> Iterator[PersonRecord]:
    """For people from `ready_to_show`, in three more queries however many they are."""
    day = request.today
    situations = situations_of(people, day)
    current = [p.account.pk for p in people if hasattr(p, "account") and not p.is_terminated(day)]
    roles = principal_roles(current, day)
    return (_record(request, person, situations[person.pk], roles) for person in people)


def person_as_seen(request: Request, person_id: int) -> PersonRecord:
    """For the answer to a write, whose caller may be allowed to change what they cannot read."""
    person = ready_to_show(Person.objects.all(), request.today).get(pk=person_id)
    return next(records_of(request, [person]))


def file_of(request: Request, person: Person) -> PersonFile:
    access = request.access
    file = cast(PersonFile, next(records_of(request, [person])))
    if access.reaches("employees:read:work", person):
        file["historial_roles"] = _past_roles(person, request.today)
    if access.reaches("employees:read:absences", person):
        file["historial_ausencias"] = list(_past_absences(person, access))
    if access.reaches("operations:read", person):
        file = {**file, **floor_history(person, request.now)}
    return file


def _record(
    request: Request, person: Person, situation: Situation, roles: dict[int, str]
) -> PersonRecord:
    access, account = request.access, getattr(person, "account", None)
    if not access.reaches("employees:read", person):
        return {"id": person.pk}
    record: PersonRecord = {
        "id": person.pk,
        "version": person.version,
        "nombre": person.first_name,
        "apellido": person.last_name,
        "codigo_interno": person.code,
        "area_id": person.area_id,
        "area_nombre": person.area.name,
        "rol_organizacional": person.position.name if person.position else None,
        "usuario_id": account.pk if account else None,
        "username": account.username if account else None,
        "estado_usuario": account.state(request.now) if account else None,
        "rol_actual": roles.get(account.pk) if account else None,
        "estado_efectivo": situation.status,
        "estado_laboral": situation.recorded_status,
        "ausencia_vencida": situation.has_unrecorded_return,
    }
    if access.reaches("employees:read:personal", person):
        record["email"], record["telefono"] = person.email or None, person.phone or None
    if access.reaches("employees:read:work", person):
        record["fecha_ingreso"] = person.hired_on
    if access.reaches("operations:read", person):
        is_active = situation.status == Status.ACTIVE
        record["es_auxiliar_activo"] = is_active and vars(person)["has_auxiliary_trade"]
    return record | _away(person, situation, access)


def _away(person: Person, situation: Situation, access: Access) -> PersonRecord:
    absence, termination = situation.absence, situation.termination
    away: PersonRecord = {}
    if access.reaches("employees:read:absences", person):
        away["ausencia_desde"] = absence.first_day if absence else None
        away["ausencia_hasta"] = absence.last_day if absence else None
        away["tipo_ausencia"] = AbsenceKind(absence.kind) if absence else None
    if termination:  # Its date belongs to the employment periods.
        away.pop("ausencia_desde", None)
        if access.reaches("employees:read:work", person):
            away["ausencia_desde"] = termination.left_on
    if access.reaches("employees:read:reasons", person):
        cause = termination or absence
        away["motivo_ausencia"] = (cause.reason or None) if cause else None
    return away


def _past_roles(person: Person, day: date) -> list[PastRole]:
    grants = Grant.objects.roles().filter(account__person=person)
    in_force = list(grants.in_force(day).of_current_holders(day).principal_first())
    return [
        {
            "id": grant.pk,
            "rol_id": grant.role_id,
            "rol_nombre": str(grant.role),
            "es_principal": grant in in_force[:1],
            "activo": grant in in_force,
            "fecha_asignacion": grant.granted_at,
            "asignado_por": grant.granted_by,
            "motivo_cambio": grant.reason,
            "fecha_inicio": grant.first_day,
            "fecha_expiracion": grant.last_day,
            "fecha_fin": grant.ended_at,
        }
        for grant in grants.select_related("role").order_by("-pk")
    ]


def _past_absences(person: Person, access: Access) -> Iterator[PastAbsence]:
    for absence in person.absences.select_related("type").order_by("-first_day", "-pk"):
        visible = seen(absence, access)
        past: PastAbsence = {
            "id": absence.pk,
            "tipo_ausencia": AbsenceKind(absence.kind),
            "ausencia_desde": absence.first_day,
            "ausencia_hasta": absence.last_day,
            "ausencia_hasta_prevista": absence.planned_last_day,
            "cancelada": absence.cancelled_at is not None,
        }
        if visible.type:
            past["tipo_nombre"] = visible.type.name
        if visible.reason is not None:
            past["motivo_ausencia"] = visible.reason
        yield past
