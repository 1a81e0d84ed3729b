"""What happens when the generation that an outage tripped comes back on by itself (rule 8)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtadb.model.prose import some
from gtadb.planning.rules.check import Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Violation, worst


class Reconnection:
    """`tripped` is the generation that has supply again in a state, and `keep_off` some of that.

    All the rest can be on within the limits. Both hold positions in the network.
    """

    def __init__(self, study: Study, state: Verdict) -> None:
        self._study, self._state, self._back = study, state, list[int]()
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
            found.append(f"keep {some(ids)} off: as tripped generation comes back, {cause}")
        if number := len(self.tripped):
            found.append(
                f"{number} of the generators that follow the grid lose supply, so give nothing"
            )
        return found

    def _refused(self, units: Sequence[int]) -> list[int]:
        """Turn on as many of the units as the limits allow, half by half, and return the others."""
        if not self._with(units):
            self._back += units
            return []
        if len(units) == 1:
            return list(units)
        middle = len(units) // 2
        return self._refused(units[:middle]) + self._refused(units[middle:])

    def _with(self, units: Sequence[int]) -> list[Violation]:
        """What is broken once these are back too, or on the way there.

        Storage that was charging may come back before the generation that covered it, or after.
        """
        study, back = self._study, [*self._back, *units]
        components, physics = study.network.components, study.physics
        charging = {p for p in back if components[p].follows_grid and components[p].demand < 0}
        for group in filter(None, (back, set(back) - charging, charging)):
            active = self._state.active.copy()
            active[list(group)] = True
            if found := physics.violations(physics.solvers, active, self._state.locked, False):
                return found
        return []
