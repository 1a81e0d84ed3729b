"""Who has service: what is on, is joined to a source, and has what it needs.

A circle of dependencies keeps running if it never lost service, but cannot start itself. So the
answer has two steps: what *survives* the opening of switches, and how service *spreads* from there.

Safety does not go by service, but by what is *joined* to a source as the switches stand.
"""

from __future__ import annotations

from collections.abc import Container, Set

from gtadb.graph.forest import ROOT
from gtadb.graph.skeleton import Skeleton


def survivors(
    skeleton: Skeleton, closed: Set[int], before: Set[int] | None = None
) -> frozenset[int]:
    """The most parts that can keep each other in service, out of those that had it `before`."""
    allowed = set(range(len(skeleton.neighbours)) if before is None else before)
    allowed -= set(skeleton.elements) - closed
    feeder = {ROOT: ROOT}
    _flood(skeleton, ROOT, feeder, allowed)
    doubtful = list(skeleton.needs)
    while doubtful:
        link = doubtful.pop()
        if link in feeder and not skeleton.needs[link].met_by(feeder.keys()):
            allowed.remove(link)
            for part in _withdraw(skeleton, link, feeder, allowed):
                doubtful += skeleton.dependents.get(part, ())
    return frozenset(feeder)


def spread(
    skeleton: Skeleton, closed: Set[int], running: Set[int] = frozenset({ROOT})
) -> frozenset[int]:
    """The parts that have service once it has spread from those `running`."""
    inlets, needs, links = skeleton.inlets, skeleton.needs, skeleton.elements
    served, waiting = set(running), set()
    reached = [link for link in closed - running if not served.isdisjoint(inlets[link])]
    while reached:
        part = reached.pop()
        if part in served or (part in links and part not in closed):
            continue
        if part in needs and not needs[part].met_by(served):
            waiting.add(part)
            continue
        served.add(part)
        reached += skeleton.outlets[part]
        reached += (link for link in skeleton.dependents.get(part, ()) if link in waiting)
    return frozenset(served)


def joined(
    skeleton: Skeleton, closed: Set[int], served: frozenset[int] = frozenset({ROOT})
) -> frozenset[int]:
    """The parts with a path of `closed` links to a source that is on.

    A link conducts without what it needs, a source without service can come back, and a check
    valve is no point of isolation. Giving the parts that are `served` only saves work.
    """
    neighbours, links = skeleton.neighbours, skeleton.elements
    reached = [link for link in closed - served if not served.isdisjoint(neighbours[link])]
    found = set(reached)
    for part in reached:
        for other in neighbours[part]:
            if not (other in served or other in found) and (other in closed or other not in links):
                found.add(other)
                reached.append(other)
    return served | found if found else served


def _flood(skeleton: Skeleton, start: int, feeder: dict[int, int], allowed: Container[int]) -> None:
    reached = [start]
    for part in reached:
        for neighbour in skeleton.outlets[part]:
            if neighbour not in feeder and neighbour in allowed:
                feeder[neighbour] = part
                reached.append(neighbour)


def _withdraw(
    skeleton: Skeleton, link: int, feeder: dict[int, int], allowed: Container[int]
) -> list[int]:
    """Take a link out, feed what hung on it another way if there is one, and return the rest."""
    cut = [link]
    del feeder[link]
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
