"""Water that escapes under pressure, through emitters and through the cracks of leaking pipes.

EPANET 2.2 has no leaking pipes, and it lets an emitter under suction draw in water that is not
there. Each junction with a leak or an emitter therefore gets one EPANET emitter. Its coefficient is
corrected from one solution to the next, until it passes what the junction should lose at the
pressure found.
"""

from __future__ import annotations

import numpy as np

from gtadb.flow.solver import Floats, Mask
from gtadb.flow.water import engine as en
from gtadb.flow.water.layout import Layout
from gtadb.model.hydraulic import Pipe

_FIRST_PRESSURE = 30.0  # metres, assumed everywhere before the first solution
_LEAST_PRESSURE = 1e-6
_TOLERANCE = 1e-4  # both relative to the total that escapes, and absolute in litres a second
_WHOLE_CORRECTIONS = 4  # later corrections are halved, since a heavy leak makes them overshoot


class Leaks:
    """The EPANET emitters that represent the leaks and emitters of one open project."""

    def __init__(self, engine: en.Engine, layout: Layout) -> None:
        self._engine, self._options = engine, layout.options
        self._exponent = layout.options.emitter_exponent
        cracks = _cracks(layout)
        self._outlets = [i for i, outlet in enumerate(layout.outlets) if outlet.data.emitter]
        emitting = [layout.outlets[i] for i in self._outlets]
        nodes = np.union1d(np.flatnonzero(cracks.any(axis=1)), [o.node for o in emitting])
        self._nodes: list[int] = nodes.astype(int).tolist()
        self._places = np.searchsorted(nodes, [outlet.node for outlet in emitting])
        self._all_emitters = np.array([outlet.data.emitter for outlet in emitting])
        self._all_cracks = self._cracks = cracks[self._nodes]
        self._emitters = self._coefficients = np.zeros(len(nodes))

    def start(self, nodes: Mask, outlets: Mask) -> None:
        """Enable the leaks at `nodes` and the emitters of `outlets`, fitted to a usual pressure."""
        if self._nodes:
            self._cracks = self._all_cracks * nodes[self._nodes, None]
            self._emitters = np.zeros(len(self._nodes))
            np.add.at(self._emitters, self._places, self._all_emitters * outlets[self._outlets])
            self._set(self._coefficients_at(np.full(len(self._nodes), _FIRST_PRESSURE)))

    def correct(self, earlier_corrections: int) -> bool:
        """Fit the emitters to the engine's solution, and return whether to solve again."""
        if not self._nodes:
            return False
        pressures = self._engine.nodes(en.PRESSURE, self._nodes)
        target, unit_flows = self._coefficients_at(pressures), abs(pressures) ** self._exponent
        if abs(target - self._coefficients) @ unit_flows <= _TOLERANCE * (1 + target @ unit_flows):
            return False
        if earlier_corrections >= _WHOLE_CORRECTIONS:
            target = np.where(target > 0, (target + self._coefficients) / 2, 0)
        self._set(target)
        return True

    def _coefficients_at(self, pressures: Floats) -> Floats:
        """Return the emitter coefficients that give the correct outflows at these pressures."""
        positive = np.maximum(pressures, _LEAST_PRESSURE)
        heads = positive / self._options.specific_gravity
        leaked = (self._cracks[:, 0] + self._cracks[:, 1] * heads) * np.sqrt(heads)
        return np.where(pressures > 0, self._emitters + leaked / positive**self._exponent, 0)

    def _set(self, coefficients: Floats) -> None:
        for i in np.flatnonzero(coefficients != self._coefficients).tolist():
            self._engine.call("setnodevalue", self._nodes[i], en.EMITTER, float(coefficients[i]))
        self._coefficients = coefficients


def _cracks(layout: Layout) -> Floats:
    """Return the two leakage coefficients at each node, summed over the pipes that end there.

    As in EPANET 2.3, a pipe's leakage is shared equally between the junctions at its ends.
    """
    cracks = np.zeros((layout.size, 2))
    for link in layout.links:
        if isinstance(link.data, Pipe) and link.data.leakage:
            ends = [node for node in (link.start, link.end) if node <= layout.junctions]
            for node in ends:
                cracks[node] += np.divide(link.data.leakage, len(ends))
    return cracks
