"""Processes and machines."""

from typing import NotRequired

from django.utils.translation import gettext as _
from ninja import Query
from pydantic import Field

from config.api.callers import caller
from config.api.envelope import Identified, Many, Named, Written, written
from config.api.inputs import Change, ExplainedChange, Id, PathId, UrlId
from config.api.lists import Listed, Window, long_list, short_list
from config.api.routes import Routes
from config.web.guards import needs
from config.web.requests import Request
from operations.models import Machine, MachineState, Process
from operations.services import catalogues, machines
from operations.services.machines import MachineFields

routes = Routes("Operations")


class NewProcess(Change):
    name: str = Field(alias="nombre")


class MachineFilter(Window):
    process_id: UrlId | None = Field(None, alias="proceso_id")
    state: MachineState | None = Field(None, alias="estado")


class NewMachine(Change):
    code: str = Field(alias="codigo")
    name: str = Field(alias="nombre")
    process_id: Id = Field(alias="proceso_id")


class NewState(ExplainedChange):
    state: MachineState = Field(alias="estado")


class MachineRecord(Identified):
    codigo: NotRequired[str]
    nombre: NotRequired[str]
    proceso_id: NotRequired[int]
    estado: MachineState


@routes.add("GET", "/procesos", needs("processes:read"))
def list_processes(request: Request, window: Query[Window]) -> Many[Named]:
    """List the processes that are not retired."""
    processes = Process.objects.filter(is_retired=False)
    return short_list([Named(id=process.pk, nombre=process.name) for process in processes], window)


@routes.add("POST", "/procesos", needs("processes:manage"), status=201)
def create_process(request: Request, body: NewProcess) -> Written[Named]:
    """Add a process."""
    fields = {"name": body.name}
    process = catalogues.save(caller(request), model=Process, fields=fields, why=body.why)
    return written({"id": process.pk, "nombre": process.name}, _("The process was added."))


@routes.add("GET", "/maquinas", needs("machines:read"))
def list_machines(request: Request, filters: Query[MachineFilter]) -> Listed[MachineRecord]:
    """List machines."""
    found = Machine.objects.filter(**filters.chosen).order_by("search_key", "pk")
    return long_list(found, filters, lambda batch: map(_record, batch))


@routes.add("POST", "/maquinas", needs("machines:manage"), status=201)
def create_machine(request: Request, body: NewMachine) -> Written[MachineRecord]:
    """Add a machine."""
    machine = machines.add_machine(caller(request), fields=body.given(MachineFields), why=body.why)
    return written(_record(machine), _("The machine was added."))


@routes.add("PUT", "/maquinas/{int:id}/estado", needs("machines:manage"))
def set_machine_state(
    request: Request, machine_id: PathId, body: NewState
) -> Written[MachineRecord]:
    """Change a machine's state."""
    state = body.state
    machine = machines.set_state(
        caller(request), machine_id=machine_id, state=state.value, why=body.why
    )
    may_read = "machines:read" in request.access
    record = _record(machine) if may_read else MachineRecord(id=machine_id, estado=state)
    return written(record, _("The machine's state was changed."))


def _record(machine: Machine) -> MachineRecord:
    return {
        "id": machine.pk,
        "codigo": machine.code,
        "nombre": machine.name,
        "proceso_id": machine.process_id,
        "estado": machine.current_state,
    }
