"""What `best` has proven about other plans, and its bounds in each system's own units."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Set
from typing import NamedTuple

from gtadb.graph.forest import Part
from gtadb.model.network import Position
from gtadb.planning.rules.study import Study


class Claim(NamedTuple):
    """What a search has proven about all the plans that it did not choose."""

    optimal: bool
    shares: Mapping[float, float] | None
    """By priority, the largest share that a plan of higher rank could serve.

    It is None if no plan ranks higher. A priority that is not listed has no bound of its own.
    """
    reachable: frozenset[Part]  # the parts that any state could serve


def gaps(study: Study, served: Set[Position], claim: Claim) -> dict[tuple[str, float], float]:
    """Return, by system and priority, the most demand that a plan of higher rank could add."""
    if claim.shares is None:
        return {}
    has, reach, whole = (defaultdict[tuple[str, float], list[float]](list) for _ in range(3))
    for position, part, priority, share, _ in study.loads:
        load = study.network.components[position]
        key = load.system, priority
        has[key].append(max(load.demand, 0) * (position in served))
        reach[key].append(max(load.demand, 0) * (part in claim.reachable))
        if load.demand > 0:
            whole[key].append(load.demand / share)
    most = {
        key: min(math.fsum(reach[key]), claim.shares.get(key[1], math.inf) * demand[0])
        for key, demand in whole.items()
    }
    return {key: round(max(most[key] - math.fsum(has[key]), 0), 6) for key in most}
