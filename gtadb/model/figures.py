"""The figures of a state. Those of islands that nothing joins add up to those of the whole."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from gtadb.model.plan import Extreme, Total


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    totals: tuple[Total, ...]
    losses_kw: float | None
    imbalances: tuple[float, ...]  # of each three-phase source
    lowest_voltage: Extreme | None
    highest_loading: Extreme | None
    objective: float

    @classmethod
    def combined(cls, parts: Sequence[Figures]) -> Figures:
        groups = defaultdict(list)
        for total in (total for part in parts for total in part.totals):
            groups[total.system, total.priority].append(total)
        losses = [part.losses_kw for part in parts if part.losses_kw is not None]
        voltages = [part.lowest_voltage for part in parts if part.lowest_voltage]
        loadings = [part.highest_loading for part in parts if part.highest_loading]
        return cls(
            totals=tuple(map(_added, groups.values())),
            losses_kw=math.fsum(losses) if losses else None,
            imbalances=tuple(imbalance for part in parts for imbalance in part.imbalances),
            lowest_voltage=min(voltages, key=attrgetter("value"), default=None),
            highest_loading=max(loadings, key=attrgetter("value"), default=None),
            objective=math.fsum(part.objective for part in parts),
        )


def _added(totals: Sequence[Total]) -> Total:
    return Total(
        system=totals[0].system,
        priority=totals[0].priority,
        loads=sum(total.loads for total in totals),
        loads_served=sum(total.loads_served for total in totals),
        demand=math.fsum(total.demand for total in totals),
        demand_isolated=math.fsum(total.demand_isolated for total in totals),
        demand_served=math.fsum(total.demand_served for total in totals),
    )
