"""Normal and emergency ratings, from operational limits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.things import Thing

_LASTING_S = 12 * 3600  # a limit that may be held this long is the normal one
_EMERGENCY_S = 3600  # a repair outlasts any limit that is shorter


def ratings(
    grid: Grid,
    thing: Thing,
    ends: Sequence[tuple[Thing, float]],
    plate: tuple[float, float] = (0.0, 0.0),
    most: float = math.inf,
) -> dict[str, Any]:
    """A component's `capacity` and `ratings`, in amperes at its first terminal.

    `ends` has each terminal with its volt-amperes to the ampere. `plate` holds the normal and
    emergency amperes that serve if there are no limits, and `most` caps all.
    """
    lasting: list[float] = []
    passing: list[tuple[float, float]] = []
    for holder, volts in (*ends, (thing, ends[0][1])):
        for seconds, amps in _limits(grid, thing, holder, volts):
            amps *= volts / ends[0][1]
            if seconds >= _LASTING_S:
                lasting.append(amps)
            elif seconds >= _EMERGENCY_S:
                passing.append((seconds, amps))
            else:
                grid.warn("limits that hold for under an hour are not used", grid.ids[thing])
    emergency = min((amps for _, amps in passing), default=0.0)
    normal = min(lasting, default=plate[0] or emergency)
    emergency = emergency or (normal if lasting else max(plate))
    if not emergency and most == math.inf:
        grid.warn("without a rating, some components may carry any current", grid.ids[thing])
        return {}
    normal = min(normal or emergency or most, most)
    return {"capacity": min(max(emergency, normal), most), "ratings": {"normal": normal}}


def _limits(grid: Grid, thing: Thing, holder: Thing, volts: float) -> Iterator[tuple[float, float]]:
    """For how many seconds each may be held, and its amperes."""
    for group in holder.related("OperationalLimitSet"):
        if holder is thing and group.link("Terminal"):
            continue
        for limit in group.related("CurrentLimit", "ApparentPowerLimit"):
            value = limit.number("value", limit.number("normalValue", 0.0))
            if value <= 0:  # how some tools write "none"
                continue
            if not (kind := limit.link("OperationalLimitType")):
                grid.warn("limits of no known type are taken as normal ratings", grid.ids[thing])
            elif kind.text("direction") == "low":
                continue
            amps = value if limit.kind == "CurrentLimit" else value * grid.watt / volts
            yield _seconds(kind) if kind else math.inf, amps


def _seconds(kind: Thing) -> float:
    word = (kind.text("limitType") or kind.text("kind") or kind.name).lower()
    if word == "tc":  # it trips at once
        return 0.0
    if word == "patl" or kind.flag("isInfiniteDuration", False):
        return math.inf
    return kind.number("acceptableDuration", 0.0) or (0.0 if word == "tatl" else math.inf)
