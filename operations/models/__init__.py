from operations.models.calendar import Crew, Holiday, Rotation, Shift
from operations.models.plant import Machine, MachineHistory, MachineState, Process
from operations.models.staffing import (
    Assignment,
    Membership,
    MissedShift,
    Stint,
    Trade,
    TradeHolding,
)

__all__ = [
    "Assignment",
    "Crew",
    "Holiday",
    "Machine",
    "MachineHistory",
    "MachineState",
    "Membership",
    "MissedShift",
    "Process",
    "Rotation",
    "Shift",
    "Stint",
    "Trade",
    "TradeHolding",
]
