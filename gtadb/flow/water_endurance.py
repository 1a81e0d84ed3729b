"""How long the tanks last: an extended run in which the links stay as they are."""

from __future__ import annotations

import numpy as np

from gtadb.flow import water_engine as en
from gtadb.flow.solver import Mask
from gtadb.flow.water_layout import Layout, Reach
from gtadb.model.errors import ConvergenceError
from gtadb.model.hydraulic import Pipe, Tank

_DRY = 1e-3  # metres: EPANET steps in whole seconds, so it may stop just above the minimum
_ROUNDS = 10  # of the model's trials, each going on from the last


def hours_until_dry(
    engine: en.Engine, layout: Layout, reach: Reach, active: Mask
) -> dict[int, float]:
    """When each tank first runs dry, by position. `engine` must have solved time zero."""
    wetted = reach(active)
    tanks = [s for s in layout.stores if isinstance(s.data, Tank) and wetted.nodes[s.node]]
    positions, nodes = np.array([t.position for t in tanks], np.intp), [t.node for t in tanks]
    levels = [tank.data.min_level for tank in tanks if isinstance(tank.data, Tank)]
    floors = layout.elevations[nodes] + levels + _DRY
    dry = (engine.nodes(en.HEAD, nodes) <= floors) & (engine.nodes(en.DEMAND, nodes) <= 0)
    hours: dict[int, float] = dict.fromkeys(positions[dry].tolist(), 0.0)
    seconds = 0
    while len(hours) < len(tanks) and (step := engine.advance()):
        seconds += step
        empty = positions[engine.nodes(en.HEAD, nodes) <= floors]
        for position in empty.tolist():
            hours.setdefault(position, seconds / 3600)
        if len(hours) < len(tanks) and engine.run() > layout.options.trials:
            left = active.copy()
            left[empty] = False
            if not _settles(engine, layout, wetted.links & ~reach(left).links):
                raise ConvergenceError(
                    f"EPANET does not balance the water system after {seconds / 3600:.1f} h, "
                    "so how long its tanks last is unknown"
                )
    return hours


def _settles(engine: en.Engine, layout: Layout, drained: Mask) -> bool:
    """Solve this moment again with the `drained` pipes shut, as their noise upsets the rest."""
    links = ((i + 1, layout.links[i].data) for i in np.flatnonzero(drained).tolist())
    pipes = [number for number, data in links if isinstance(data, Pipe) and not data.check]
    for number in pipes:
        engine.call("setlinkvalue", number, en.STATUS, 0.0)
    balanced = any(engine.run() <= layout.options.trials for _ in range(_ROUNDS))
    for number in pipes:
        engine.call("setlinkvalue", number, en.STATUS, 1.0)
    return balanced
