"""Turns the outcomes of contingencies into rows, and ranks the rows by their harm."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gtadb.model.component import IDLE_SHARE
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.model.screening import (
    BLOCKED,
    DARK,
    DRAINED,
    PLANNED,
    UNTIL_SWITCHING,
    Case,
    Contingency,
    Harm,
    Outcome,
)

_ORDINARY = 1.0  # the priority of a load that is given none


class Assessor:
    """Measures each outcome from that of the base case, which has only the existing failures."""

    def __init__(
        self, network: Network, scenario: Scenario, base_case: Outcome, critical: float | None
    ) -> None:
        self._systems, self._base_case = network.systems, base_case
        self._loads = loads = {c.id: c for c in network if c.is_load}
        self._priority = {id: scenario.priority(load) for id, load in loads.items()}
        self._levels = sorted(set(self._priority.values()), reverse=True)
        self._demand = {
            system: math.fsum(abs(c.demand) for c in loads.values() if c.system == system)
            for system in network.systems
        }
        least = math.nextafter(_ORDINARY, math.inf) if critical is None else critical
        self._critical = [
            id
            for id in sorted(loads, key=lambda id: -self._priority[id])
            if loads[id].kind == "mission" or self._priority[id] >= least
        ]

    def ranked(self, results: Iterable[tuple[Case, Outcome]]) -> list[Contingency]:
        """Return a row for each case and its outcome, the worst first."""
        return sorted((self._row(*result) for result in results), key=self._harm, reverse=True)

    def _row(self, case: Case, outcome: Outcome) -> Contingency:
        base_case = self._base_case
        lost = _without(outcome.lost, base_case.lost)
        dark = _without(outcome.dark, [*base_case.lost, *_without(base_case.dark, lost)])
        effects = {
            "lost": lost,
            "restored": _without(lost, dark),
            "dark": dark,
            "blocked": _without(outcome.dark, [*dark, *base_case.dark]),
            "drained": _without(_drained(outcome), [*_drained(base_case), *base_case.dark]),
        }
        fate = dict.fromkeys(lost, UNTIL_SWITCHING)
        for effect in (DRAINED, BLOCKED, DARK):
            fate |= dict.fromkeys(effects[effect], effect)
        return Contingency(
            name=case.name,
            systems=case.systems,
            failed=case.failed,
            members=case.members,
            status=outcome.status,
            error=outcome.error,
            **effects,
            totals=tuple(self._totals(effects)),
            critical={id: fate[id] for id in self._critical if id in fate},
            operations=outcome.operations,
            optimal=outcome.optimal,
            steps=outcome.steps,
            tanks=outcome.tanks,
            warnings=_without(outcome.warnings, base_case.warnings),
        )

    def _totals(self, effects: Mapping[str, tuple[str, ...]]) -> Iterator[Harm]:
        groups: dict[tuple[int, float], dict[str, list[float]]] = defaultdict(
            lambda: {effect: [] for effect in effects}
        )
        for effect, ids in effects.items():
            for load in map(self._loads.__getitem__, ids):
                key = self._systems.index(load.system), -self._priority[load.id]
                groups[key][effect].append(abs(load.demand))
        for (system, priority), demands in sorted(groups.items()):
            sums = {effect: math.fsum(each) for effect, each in demands.items()}
            yield Harm(system=self._systems[system], priority=-priority, **sums)

    def _harm(self, row: Contingency) -> tuple[object, ...]:
        """Return a sort key in which more is worse.

        A row without a plan is worst. Other rows are compared on the load that stays without
        service, by priority as plans are. Drained load, lost load and operations break ties.
        """

        def shares(*effects: str) -> list[float]:
            found = {(level, effect): 0.0 for level in self._levels for effect in effects}
            for total in row.totals:
                for effect in effects:
                    share = getattr(total, effect) / (self._demand[total.system] or 1)
                    found[total.priority, effect] += share
            for effect in effects:
                for id in getattr(row, effect):
                    found[self._priority[id], effect] += IDLE_SHARE * (not self._loads[id].demand)
            return [round(share, 12) for share in found.values()]

        ties = shares("drained"), shares("lost"), row.operations or 0
        return row.status != PLANNED, shares("dark", "blocked"), *ties


def _without(items: Iterable[str], others: Iterable[str]) -> tuple[str, ...]:
    excluded = set(others)
    return tuple(item for item in items if item not in excluded)


def _drained(outcome: Outcome) -> list[str]:
    return list(dict.fromkeys(id for tank in outcome.tanks for id in tank.lost))
