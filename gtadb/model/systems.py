"""Describes each kind of system. A new kind of physics needs a descriptor here, and a solver."""

from __future__ import annotations

from dataclasses import dataclass, replace

from gtadb.model.component import Component
from gtadb.model.rules import Rule


@dataclass(frozen=True, slots=True, kw_only=True)
class SystemKind:
    """The descriptor of one kind of system, with all that the planner needs to know of it."""

    solver: str  # the name of the solver's class, which is imported only if a model needs it
    limits: tuple[Rule, ...]  # the rules for which its solver gives figures
    radial: bool = False
    demand_unit: str = ""  # without physical data, the units are the table's own
    flow_unit: str = ""
    check_work: float = 0.00015  # what one component adds to a check, in the budget of `best`

    @property
    def is_physical(self) -> bool:
        """Whether physics decides its flows. If not, a mesh may share a load in any way."""
        return self.limits != (Rule.CAPACITY,)


BY_CAPACITY = SystemKind(
    solver="gtadb.flow.capacity.solver:CapacitySolver", limits=(Rule.CAPACITY,)
)
ELECTRIC_BY_CAPACITY = replace(BY_CAPACITY, radial=True)
ELECTRIC = SystemKind(
    solver="gtadb.flow.electric.sweep:SweepSolver",
    limits=(Rule.CAPACITY, Rule.VOLTAGE, Rule.ROTATION),
    radial=True,
    demand_unit="kW",
    flow_unit="A",
)
HYDRAULIC = SystemKind(
    solver="gtadb.flow.water.solver:WaterSolver",
    limits=(Rule.CAPACITY, Rule.PRESSURE, Rule.OVERPRESSURE),
    demand_unit="L/s",
    flow_unit="L/s",
    check_work=0.0015,
)


def physics_of(component: Component) -> SystemKind | None:
    """Return the kind of system that a component's physical data belong to, if it has any."""
    return ELECTRIC if component.electrical else HYDRAULIC if component.hydraulic else None
