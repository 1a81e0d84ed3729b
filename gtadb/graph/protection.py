"""Finds the protective devices that a failure trips."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import Part
from gtadb.graph.service import joined
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Position


def tripped(
    skeleton: Skeleton, failed: Iterable[Position], closed: Set[Part], stuck: Iterable[Position]
) -> frozenset[Part]:
    """Return the nearest protective device on each closed path from each failure to a source.

    A device that has failed or is `stuck` cannot trip, so the next one does. An element that fails
    while it is off is cut off already, and trips nothing.
    """
    parts = {skeleton.part_of[position] for position in failed}
    working = skeleton.protective - parts - {skeleton.part_of[position] for position in stuck}
    found = set[Part]()
    for part in parts if working else ():
        if part in closed or part not in skeleton.elements:
            inside, nearest = skeleton.enclosure([part], closed, working)
            live = joined(skeleton, closed - nearest - inside)
            found |= {each for each in nearest if not live.isdisjoint(skeleton.neighbours[each])}
    return frozenset(found)


def worth_reclosing(skeleton: Skeleton, devices: Set[Part], closed: Set[Part]) -> frozenset[Part]:
    """Return the tripped `devices` that have load behind them through the `closed` elements."""
    others = closed - devices
    live, wanted = joined(skeleton, others), skeleton.loaded | skeleton.dependents.keys()
    return frozenset(
        device
        for device in devices & closed
        if not wanted.isdisjoint(joined(skeleton, others | {device}, live) - live)
    )
