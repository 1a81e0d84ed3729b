"""The search's bounds, in each system's own units."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace

from gtadb.model.plan import Total
from gtadb.restore.best.search import Found
from gtadb.restore.study import Study


def bounded(
    study: Study, totals: Iterable[Total], served: Set[int], found: Found
) -> Iterator[Total]:
    """Each total, with the most that a higher-ranking plan could serve."""
    has, reach, whole = (defaultdict[tuple[str, float], list[float]](list) for _ in range(3))
    for position, part, priority, share, _ in study.loads:
        load = study.network.components[position]
        key = load.system, priority
        has[key].append(load.demand * (position in served))
        reach[key].append(max(load.demand, 0) * (part in found.reachable))
        if load.demand:
            whole[key].append(abs(load.demand) / share)
    for total in totals:
        key, more = (total.system, total.priority), 0.0
        if found.bounds is not None and whole[key]:
            most = found.bounds.get(total.priority, math.inf) * whole[key][0]
            more = max(min(math.fsum(reach[key]), most) - math.fsum(has[key]), 0)
        yield replace(total, demand_bound=total.demand_served + round(more, 6))
