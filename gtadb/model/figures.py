"""The figures that summarise a state.

The figures of separate areas or connected models can be combined into those of the whole model.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from gtadb.model.plan import Extreme, Total, Unserved

_MOST_NAMED = 5


@dataclass(frozen=True, slots=True)
class Tally:
    """A count of the components of one system that break one rule.

    `worst` holds the excess over the limit and the message for the few worst of them.
    """

    system: str
    rule: str
    count: int
    worst: tuple[tuple[float, str], ...]

    @classmethod
    def of(cls, system: str, rule: str, count: int, found: Iterable[tuple[float, str]]) -> Tally:
        """Make a tally that keeps only the worst few of the (excess, message) pairs `found`."""
        return cls(
            system, rule, count, tuple(heapq.nsmallest(_MOST_NAMED, found, lambda b: (-b[0], b[1])))
        )

    def __str__(self) -> str:
        more = self.count - len(self.worst)
        return "; ".join([*(text for _, text in self.worst), *[f"and {more} more"] * bool(more)])


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    """The totals of load, the losses, the extremes and the paper's objective in one state."""

    totals: tuple[Total, ...]
    losses_kw: float | None
    imbalances: tuple[float, ...]  # of each three-phase source
    lowest_voltage: Extreme | None
    highest_loading: Extreme | None  # of all but the spurs
    highest_spur_loading: Extreme | None = None
    objective: float
    already: tuple[Tally, ...]  # the limits that were already exceeded before any failure

    @classmethod
    def combined(cls, parts: Sequence[Figures], systems: Sequence[str]) -> Figures:
        """Combine the figures of separate pieces. The totals follow the order of `systems`."""
        totals, tallies = defaultdict(list), defaultdict(list)
        for part in parts:
            for total in part.totals:
                totals[systems.index(total.system), -total.priority].append(total)
            for each in part.already:
                tallies[each.system, each.rule].append(each)
        losses = [part.losses_kw for part in parts if part.losses_kw is not None]
        voltages = [part.lowest_voltage for part in parts if part.lowest_voltage]
        loadings = [part.highest_loading for part in parts if part.highest_loading]
        spurs = [part.highest_spur_loading for part in parts if part.highest_spur_loading]
        return cls(
            totals=tuple(_added(totals[key]) for key in sorted(totals)),
            losses_kw=math.fsum(losses) if losses else None,
            imbalances=tuple(imbalance for part in parts for imbalance in part.imbalances),
            lowest_voltage=min(voltages, key=attrgetter("value"), default=None),
            highest_loading=max(loadings, key=attrgetter("value"), default=None),
            highest_spur_loading=max(spurs, key=attrgetter("value"), default=None),
            objective=math.fsum(part.objective for part in parts),
            already=tuple(
                Tally.of(*key, sum(b.count for b in alike), (w for b in alike for w in b.worst))
                for key, alike in tallies.items()
            ),
        )


@dataclass(frozen=True, slots=True)
class Elsewhere:
    """A summary of the rest of a model, for a plan that is made on only a piece of it."""

    systems: Sequence[str] = ()  # of the whole model, in its order
    figures: Sequence[Figures] = ()
    demand: Mapping[str, float] | None = None  # each system's total, if `figures` is not given
    served: frozenset[str] = frozenset()  # loads that have service unless the plan says otherwise
    unserved: Sequence[Unserved] = ()


def _added(totals: Sequence[Total]) -> Total:
    """Add up totals that are all of the same system and priority."""
    return Total(
        system=totals[0].system,
        priority=totals[0].priority,
        loads=sum(total.loads for total in totals),
        loads_served=sum(total.loads_served for total in totals),
        demand=math.fsum(total.demand for total in totals),
        demand_isolated=math.fsum(total.demand_isolated for total in totals),
        demand_served=math.fsum(total.demand_served for total in totals),
        customers=sum(total.customers or 0 for total in totals),
        customers_served=sum(total.customers_served or 0 for total in totals),
    )
