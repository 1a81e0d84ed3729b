"""Works out what has service, which takes being on, a path to a source, and dependencies met.

A circular dependency keeps running if it never loses service, but cannot start itself. So service
is found in two steps: `survivors` finds what keeps service while switches open, and `spread` finds
what gains it from there as switches close.

Isolation and radiality do not depend on service. They use `joined`, which considers only the
positions of the switches.
"""

from __future__ import annotations

from collections.abc import Container, Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.skeleton import Skeleton


def survivors(
    skeleton: Skeleton, closed: Set[Part], before: Set[Part] | None = None
) -> frozenset[Part]:
    """Return the largest set of parts that can keep each other in service.

    Only the parts that had service `before` are considered, or all parts if that is None.
    """
    allowed = set(skeleton.parts if before is None else before)
    allowed -= set(skeleton.elements) - closed
    feeder = {ROOT: ROOT}
    _flood(skeleton, ROOT, feeder, allowed)
    unchecked = list(skeleton.needs)
    while unchecked:
        element = unchecked.pop()
        if element in feeder and not skeleton.needs[element].met_by(feeder.keys()):
            allowed.remove(element)
            for part in _withdraw(skeleton, element, feeder, allowed):
                unchecked += skeleton.dependents.get(part, ())
    return frozenset(feeder)


def spread(
    skeleton: Skeleton, closed: Set[Part], running: Set[Part] = frozenset({ROOT})
) -> frozenset[Part]:
    """Return the parts that have service once it has spread from the `running` parts."""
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
    """Return the parts that have a path of `closed` elements to a source that is on.

    Service is ignored, because an element conducts even if its dependencies are unmet, a source
    without service can come back, and a check valve is not a point of isolation. Passing the parts
    that are known to be `served` only saves work.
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
    """Add every `allowed` part that `start` can feed to the map of each part's `feeder`."""
    reached = [start]
    for part in reached:
        for neighbour in skeleton.outlets[part]:
            if neighbour not in feeder and neighbour in allowed:
                feeder[neighbour] = part
                reached.append(neighbour)


def _withdraw(
    skeleton: Skeleton, element: Part, feeder: dict[Part, Part], allowed: Container[Part]
) -> list[Part]:
    """Take an element out of service, and return the parts that lose service with it.

    Each part that the element fed is first given another feeder, if there is one.
    """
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
