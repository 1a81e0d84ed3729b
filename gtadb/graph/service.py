"""Who has service: what is on, is joined to a source, and has what it needs.

A circle of dependencies keeps running if it never lost service, but cannot start itself. So the
answer has two steps: what *survives* the opening of switches, and how service *spreads* from there.

Safety does not go by service, but by what is *joined* to a source as the switches stand.
"""

from __future__ import annotations

from collections.abc import Container, Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.skeleton import Skeleton


def survivors(
    skeleton: Skeleton, closed: Set[Part], before: Set[Part] | None = None
) -> frozenset[Part]:
    """The most parts that can keep each other in service, out of those that had it `before`."""
    allowed = set(skeleton.parts if before is None else before)
    allowed -= set(skeleton.elements) - closed
    feeder = {ROOT: ROOT}
    _flood(skeleton, ROOT, feeder, allowed)
    doubtful = list(skeleton.needs)
    while doubtful:
        element = doubtful.pop()
        if element in feeder and not skeleton.needs[element].met_by(feeder.keys()):
            allowed.remove(element)
            for part in _withdraw(skeleton, element, feeder, allowed):
                doubtful += skeleton.dependents.get(part, ())
    return frozenset(feeder)


def spread(
    skeleton: Skeleton, closed: Set[Part], running: Set[Part] = frozenset({ROOT})
) -> frozenset[Part]:
    """The parts that have service once it has spread from those `running`."""
    inlets, needs, elements = skeleton.inlets, skeleton.needs, skeleton.elements
    served, waiting = set(running), set()
    reached = [element for element in closed - running if not served.isdisjoint(inlets[element])]
    while reached:
        part = reached.pop()
        if part in served or (part in elements and part not in closed):
            continue
        if part in needs and not needs[part].met_by(served):
            waiting.add(part)
            continue
        served.add(part)
        reached += skeleton.outlets[part]
        reached += (element for element in skeleton.dependents.get(part, ()) if element in waiting)
    return frozenset(served)


def joined(
    skeleton: Skeleton, closed: Set[Part], served: frozenset[Part] = frozenset({ROOT})
) -> frozenset[Part]:
    """The parts with a path of `closed` elements to a source that is on.

    An element conducts without what it needs, a source without service can come back, and a check
    valve is no point of isolation. Giving the parts that are `served` only saves work.
    """
    neighbours, elements = skeleton.neighbours, skeleton.elements
    reached = [element for element in closed - served if not served.isdisjoint(neighbours[element])]
    found = set(reached)
    for part in reached:
        for other in neighbours[part]:
            if not (other in served or other in found) and (
                other in closed or other not in elements
            ):
                found.add(other)
                reached.append(other)
    return served | found if found else served


def _flood(
    skeleton: Skeleton, start: Part, feeder: dict[Part, Part], allowed: Container[Part]
) -> None:
    reached = [start]
    for part in reached:
        for neighbour in skeleton.outlets[part]:
            if neighbour not in feeder and neighbour in allowed:
                feeder[neighbour] = part
                reached.append(neighbour)


def _withdraw(
    skeleton: Skeleton, element: Part, feeder: dict[Part, Part], allowed: Container[Part]
) -> list[Part]:
    """Take an element out, feed what hung on it another way if there is one, and return the rest."""
    cut = [element]
    del feeder[element]
    for part in cut:
        for neighbour in skeleton.neighbours[part]:
            if feeder.get(neighbour) == part:
                del feeder[neighbour]
                cut.append(neighbour)
    for part in cut[1:]:
        if part not in feeder:
            other = next((n for n in skeleton.inlets[part] if n in feeder), None)
            if other is not None:
                feeder[part] = other
                _flood(skeleton, part, feeder, allowed)
    return [part for part in cut if part not in feeder]
