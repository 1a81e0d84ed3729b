"""Checks what happens when the generation that an outage tripped reconnects by itself (rule 8)."""

from __future__ import annotations

from collections.abc import Sequence

from gtadb.graph.incidence import marked
from gtadb.model.network import Position
from gtadb.model.prose import count, some
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Violation, worst


class Reconnection:
    """The generation that an outage has `tripped`, and that has supply again in a state.

    The units in `keep_off` must stay off. All the others can come back within the limits.
    """

    def __init__(self, study: Study, state: CheckedState) -> None:
        self._study, self._state, self._back = study, state, list[Position]()
        supplied = study.skeleton.mask(state.served)
        self.tripped = marked(study.generation & supplied & ~state.conditions.active)
        self._broken = self._with(self.tripped) if self.tripped and not state.violations else []
        # The smallest go on first, so that few units are left for a crew to visit.
        components = study.network.components
        by_size = sorted(self.tripped, key=lambda position: abs(components[position].demand))
        self.keep_off = sorted(self._refused(by_size)) if self._broken else []

    def warnings(self) -> list[str]:
        network, found = self._study.network, []
        if self.keep_off:
            cause = describe(network, worst(self._broken))
            units = some(network.labels(self.keep_off))
            found.append(f"keep {units} off: as tripped generation comes back, {cause}")
        if self.tripped:
            units = count(len(self.tripped), "grid-following generator")
            found.append(f"the outage trips {units}, whose output is not counted on")
        return found

    def _refused(self, units: Sequence[Position]) -> list[Position]:
        """Turn on as many units as the limits allow, by bisection, and return the others."""
        if not self._with(units):
            self._back += units
            return []
        if len(units) == 1:
            return list(units)
        middle = len(units) // 2
        return self._refused(units[:middle]) + self._refused(units[middle:])

    def _with(self, units: Sequence[Position]) -> list[Violation]:
        """Return the violations once these units have reconnected too, or while they do so.

        Storage that was charging may reconnect before or after the generation that supplied it.
        """
        study, back = self._study, [*self._back, *units]
        components, conditions = study.network.components, self._state.conditions
        charging = {p for p in back if components[p].follows_grid and components[p].demand < 0}
        for group in filter(None, (back, set(back) - charging, charging)):
            active = conditions.active.copy()
            active[list(group)] = True
            if found := study.flows.violations(study.solvers, conditions._replace(active=active)):
                return found
        return []
