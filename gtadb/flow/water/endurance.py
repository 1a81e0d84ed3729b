"""How long the tanks last, found by an extended-period run in which nothing is switched."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gtadb.flow.solver import Endurance, Mask
from gtadb.flow.water import engine as en
from gtadb.flow.water.layout import Supplied
from gtadb.flow.water.project import Project, setting_of
from gtadb.model.hydraulic import Pipe, Tank
from gtadb.model.network import Position

_DRY = 1e-3  # metres: EPANET steps in whole seconds, so it may stop just above the minimum


def hours_until_dry(
    project: Project, trace: Callable[[Mask], Supplied], active: Mask, until_h: float
) -> Endurance:
    """Return the hour at which each tank first runs dry, by position.

    `project` must hold the solution at time zero, and is left at a later time. `trace` finds what
    water can reach through a set of active components. The run ends once it has passed `until_h`,
    or at the first moment that EPANET cannot balance.
    """
    engine, layout, supplied = project.engine, project.layout, trace(active)
    tanks = [s for s in layout.stores if isinstance(s.data, Tank) and supplied.nodes[s.node]]
    positions, nodes = np.array([t.position for t in tanks], np.intp), [t.node for t in tanks]
    levels = [tank.data.min_level for tank in tanks if isinstance(tank.data, Tank)]
    floors = layout.elevations[nodes] + levels + _DRY
    dry = (engine.nodes(en.HEAD, nodes) <= floors) & (engine.nodes(en.DEMAND, nodes) <= 0)
    hours: dict[Position, float] = dict.fromkeys(positions[dry].tolist(), 0.0)
    seconds = 0
    while len(hours) < len(tanks) and seconds <= until_h * 3600 and (step := engine.advance()):
        seconds += step
        empty = positions[engine.nodes(en.HEAD, nodes) <= floors]
        for position in empty.tolist():
            hours.setdefault(position, seconds / 3600)
        if len(hours) < len(tanks) and not project.balance(retries=False):
            left = active.copy()
            left[empty] = False
            if not _balances_without(project, supplied.links & ~trace(left).links):
                return Endurance(hours, known_until=seconds / 3600)
    return Endurance(hours)


def _balances_without(project: Project, drained: Mask) -> bool:
    """Solve this moment again with the `drained` links shut, and return whether it balanced.

    Numerical noise in links that have lost their supply can keep the rest from balancing. The links
    are opened again afterwards. Check valves are left alone, because EPANET will not shut them.
    """
    engine, layout = project.engine, project.layout
    links = {i + 1: layout.links[i].data for i in np.flatnonzero(drained).tolist()}
    shut = {n: data for n, data in links.items() if not (isinstance(data, Pipe) and data.check)}
    for number in shut:
        engine.call("setlinkvalue", number, en.STATUS, 0.0)
    balanced = project.balance()
    for number, data in shut.items():
        engine.call("setlinkvalue", number, en.STATUS, 1.0)
        if (setting := setting_of(data)) is not None:
            engine.call("setlinkvalue", number, en.SETTING, setting)
    return balanced
