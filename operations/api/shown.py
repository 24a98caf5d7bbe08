"""A person's place on the floor, as the API shows it."""

from datetime import date, datetime

from typing_extensions import TypedDict

from config.api.envelope import Named
from operations.queries.calendar import Calendar
from operations.queries.people import assignments_of, crew_history, trade_of
from personnel.models import Person


class ActiveAssignment(TypedDict):
    """With no `turno`, it follows the shift of the person's crew."""

    id: int
    proceso_id: int
    proceso_nombre: str
    maquina_id: int | None
    maquina_codigo: str | None
    turno: str | None
    permanente: bool
    fecha_inicio: date
    fecha_fin: date | None


class PastCrew(TypedDict):
    grupo_id: int
    grupo_nombre: str
    fecha_inicio: date
    fecha_fin: date | None


class FloorHistory(TypedDict, total=False):
    asignaciones_activas: list[ActiveAssignment]
    rol_operativo_actual: Named | None
    historial_grupos: list[PastCrew]


def floor_history(person: Person, now: datetime) -> FloorHistory:
    calendar = Calendar(now)
    held = trade_of(person, calendar.today)
    return {
        "asignaciones_activas": [
            {
                "id": assignment.pk,
                "proceso_id": assignment.process_id,
                "proceso_nombre": assignment.process.name,
                "maquina_id": assignment.machine_id,
                "maquina_codigo": assignment.machine.code if assignment.machine else None,
                "turno": assignment.shift.name if assignment.shift else None,
                "permanente": assignment.is_permanent,
                "fecha_inicio": assignment.first_day,
                "fecha_fin": assignment.last_day,
            }
            for assignment in assignments_of(person, calendar.today, calendar.work_day)
        ],
        "rol_operativo_actual": {"id": held.trade_id, "nombre": held.trade.name} if held else None,
        "historial_grupos": [
            {
                "grupo_id": membership.crew_id,
                "grupo_nombre": membership.crew.name,
                "fecha_inicio": membership.first_day,
                "fecha_fin": membership.last_day,
            }
            for membership in crew_history(person, calendar.today)
        ],
    }
