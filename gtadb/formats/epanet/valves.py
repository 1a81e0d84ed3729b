"""Converts a positional valve's setting, and checks how regulating valves are connected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gtadb.formats.epanet.nodes import Nodes
from gtadb.formats.epanet.text import Line
from gtadb.formats.epanet.units import FOOT
from gtadb.model.hydraulic import Curve, Valve

_LEAST_SHARE = 1e-6
_MOST_RESISTANCE = 1e8 / 0.02517  # EPANET's limit on a loss coefficient, for a bore of one foot
# These pairs of valve ends may not share a node. End 1 is the inlet, and end 2 the outlet.
_CLASHES = (
    (("PRV", 2), ("PRV", 2)),
    (("PRV", 2), ("PRV", 1)),
    (("PRV", 2), ("PSV", 1)),
    (("PRV", 2), ("FCV", 1)),
    (("PSV", 1), ("PSV", 1)),
    (("PSV", 1), ("PSV", 2)),
    (("PSV", 1), ("FCV", 2)),
)


def loss_coefficient(valve: Valve, opening: Curve, percent: float) -> float:
    """Return the loss coefficient of a positional control valve that is `percent` open.

    `opening` gives the percentage of its full flow coefficient at each position. Beyond its last
    point EPANET follows the line through that point and (1, 1).
    """
    if percent >= 100:
        return valve.minor_loss
    share = percent
    if opening:
        x, y = opening[-1]
        if percent > x:
            share = y + (percent - x) * (y - 1) / ((x - 1) or _LEAST_SHARE)
        else:
            points = opening if opening[0][0] <= 0 else ((0, 0), *opening)
            share = float(np.interp(percent, *np.transpose(points)))
    share = min(max(share / 100, _LEAST_SHARE), 1)
    return min(valve.minor_loss / share**2, _MOST_RESISTANCE * (valve.diameter / FOOT) ** 4)


def check_connections(valves: Iterable[Line], nodes: Nodes) -> None:
    """Refuse, as EPANET does, valves that would fix the same head or one that is already fixed."""
    met: dict[str, dict[tuple[str, int], str]] = defaultdict(dict)
    for line in valves:
        if not (type := line.keyword(4, "PRV", "PSV", "FCV")):
            continue
        for end in (1, 2):
            if not nodes.is_junction(line[end]):
                raise line.error(f"a {type} may not end at the tank or reservoir {line[end]}")
            for other, name in met[line[end]].items():
                if ((type, end), other) in _CLASHES or (other, (type, end)) in _CLASHES:
                    raise line.error(f"illegal valve connection to valve {name}")
            met[line[end]][type, end] = line[0]
