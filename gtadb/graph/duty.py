"""Works out whether a switch carries load current, and what to open so that it does not.

Like isolation, this goes by the positions of switches. A load that has no service at the moment may
start to draw at any time, so it counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.service import joined
from gtadb.graph.skeleton import Skeleton


def carries_load(skeleton: Skeleton, closed: Set[Part], element: Part, faulted: Set[Part]) -> bool:
    """Return whether moving an element would make or break a current.

    It would if it lies on a live loop, or if it alone joins a source to a load, a generator, a
    capacitor or one of the `faulted` parts.
    """
    live = joined(skeleton, closed - {element})
    if (live_ends := sum(end in live for end in skeleton.ends(element))) != 1:
        return live_ends > 1
    beyond = joined(skeleton, closed | {element}, live) - live
    return not (beyond.isdisjoint(skeleton.loaded) and beyond.isdisjoint(faulted))


def unloading_sets(
    skeleton: Skeleton, closed: Set[Part], element: Part, faulted: Set[Part], usable: Set[Part]
) -> Iterator[frozenset[Part]]:
    """Yield the sets of `usable` devices whose opening takes the current off an element.

    Each set is drawn from the nearest devices on one side of the element, or on both sides, and
    has none to spare.
    """
    ends, others, seen = skeleton.neighbours[element], closed - {element}, set()
    for side in (*([end] for end in ends), ends):
        devices = frozenset(skeleton.enclosure(side, others, usable)[1])
        if carries_load(skeleton, closed - devices, element, faulted):
            continue
        for device in sorted(devices):
            if not carries_load(skeleton, (closed - devices) | {device}, element, faulted):
                devices -= {device}
        if devices not in seen:
            seen.add(devices)
            yield devices


def never_unloaded(skeleton: Skeleton, closed: Set[Part], operable: Set[Part]) -> frozenset[Part]:
    """Return the no-load-break devices that no `operable` element separates from source or load."""
    found = frozenset[Part]()
    while candidates := (skeleton.no_load_break & operable) - found:
        fixed = closed - (operable - found)
        live = joined(skeleton, fixed)
        beside = (each for each in candidates if not live.isdisjoint(skeleton.neighbours[each]))
        if not (new := {each for each in beside if carries_load(skeleton, fixed, each, set())}):
            break
        found |= new
    return found


def is_nearest_load_break(
    skeleton: Skeleton, closed: Set[Part], device: Part, operable: Set[Part]
) -> bool:
    """Return whether some no-load-break device has no load-break one between it and `device`."""
    ends = (end for end in skeleton.neighbours[device] if end != ROOT)
    inside, _ = skeleton.enclosure(ends, closed - {device}, operable - skeleton.no_load_break)
    return any(
        not inside.isdisjoint(skeleton.neighbours[each])
        for each in skeleton.no_load_break & operable
    )
