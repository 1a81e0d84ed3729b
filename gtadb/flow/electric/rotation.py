"""The phase rotation on each three-phase bus of an electric system."""

from __future__ import annotations

import numpy as np

from gtadb.flow.electric.kernels import Complex
from gtadb.flow.electric.numbering import Numbering
from gtadb.flow.solver import Floats, Positions
from gtadb.graph.incidence import Incidence
from gtadb.model.electrical import PHASES
from gtadb.model.network import Network

_DEAD_VOLTS = 1.0


class Rotation:
    """A reader of phase rotation from solved voltages, which is right behind any transformer."""

    def __init__(self, network: Network, members: Positions, numbering: Numbering) -> None:
        incidence = network.derived(Incidence)
        terminals = np.flatnonzero(np.isin(incidence.owner, members))
        nodes, bus = np.unique(incidence.node[terminals], return_inverse=True)
        conductors = np.array([numbering.of(nodes, np.full_like(nodes, n)) for n in PHASES])
        whole = (conductors != numbering.ground).all(axis=0)
        self._conductors = conductors[:, whole]
        self._bus = (whole.cumsum() - 1)[bus[whole[bus]]]
        self._owners = incidence.owner[terminals[whole[bus]]]

    def __call__(self, volts: Complex) -> tuple[Positions, Floats]:
        """Return the component at each terminal on a three-phase bus, and the rotation there.

        The rotation is the square of the positive-sequence voltage less that of the negative
        sequence, divided by the mean square of the phase voltages. It is NaN on a de-energised bus.
        """
        a, b, c = phasors = volts[self._conductors]
        # That difference is in proportion to the signed area of the triangle of phasors.
        difference = ((b - a) * (c - a).conj()).imag * 2 / 27**0.5
        square = (phasors.real**2 + phasors.imag**2).mean(axis=0)
        rotation = difference / np.where(square > _DEAD_VOLTS**2, square, np.nan)
        return self._owners, rotation[self._bus]
