"""What happens when the generation that an outage tripped comes back on by itself (rule 8)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtadb.model.prose import some
from gtadb.restore.check import Verdict
from gtadb.restore.study import Study
from gtadb.restore.violation import Violation, worst


class Reconnection:
    """`tripped` is the generation that has supply again in a state, and `keep_off` some of that.

    All the rest can be on together within the limits. Both hold positions in the network.
    """

    def __init__(self, study: Study, state: Verdict) -> None:
        self._study, self._locked, self._active = study, state.locked, state.active.copy()
        supplied = study.skeleton.mask(state.served)
        self.tripped: list[int] = np.flatnonzero(
            study.followers & supplied & ~state.active
        ).tolist()
        self._broken = self._with(self.tripped) if self.tripped and not state.violations else []
        # The smallest go on first, so that few units are left for a crew to visit.
        components = study.network.components
        by_size = sorted(self.tripped, key=lambda position: abs(components[position].demand))
        self.keep_off = sorted(self._refused(by_size)) if self._broken else []

    def warnings(self) -> list[str]:
        network, found = self._study.network, []
        if self.keep_off:
            ids = [network.components[position].id for position in self.keep_off]
            cause = worst(self._broken).describe(network)
            found.append(f"keep {some(ids)} off: if all tripped generation comes back, {cause}")
        if number := len(self.tripped):
            found.append(
                f"{number} of the generators that follow the grid lose supply, so give nothing"
            )
        return found

    def _refused(self, units: Sequence[int]) -> list[int]:
        """Turn on as many of the units as the limits allow, half by half, and return the others."""
        if not self._with(units):
            self._active[units] = True
            return []
        if len(units) == 1:
            return list(units)
        middle = len(units) // 2
        return self._refused(units[:middle]) + self._refused(units[middle:])

    def _with(self, units: Sequence[int]) -> list[Violation]:
        physics, active = self._study.physics, self._active.copy()
        active[units] = True
        return physics.violations(physics.solvers, active, self._locked, estimate=False)
