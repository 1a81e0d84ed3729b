"""The search's bounds, in each system's own units."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Set

from gtadb.planning.best.search import Found
from gtadb.planning.rules.study import Study


def gaps(study: Study, served: Set[int], found: Found) -> dict[tuple[str, float], float]:
    """By system and priority, the most demand that a higher-ranking plan could add."""
    if found.bounds is None:
        return {}
    has, reach, whole = (defaultdict[tuple[str, float], list[float]](list) for _ in range(3))
    for position, part, priority, share, _ in study.loads:
        load = study.network.components[position]
        key = load.system, priority
        has[key].append(max(load.demand, 0) * (position in served))
        reach[key].append(max(load.demand, 0) * (part in found.reachable))
        if load.demand > 0:
            whole[key].append(load.demand / share)
    most = {
        key: min(math.fsum(reach[key]), found.bounds.get(key[1], math.inf) * demand[0])
        for key, demand in whole.items()
    }
    return {key: round(max(most[key] - math.fsum(has[key]), 0), 6) for key in most}
