"""Finds the circular dependencies that have service only because they were already running."""

from __future__ import annotations

from collections.abc import Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.service import spread
from gtadb.graph.skeleton import Skeleton


def sustaining_parts(skeleton: Skeleton, served: Set[Part]) -> set[Part]:
    """Return the parts that keep a circular dependency in service.

    If one of these parts lost service, even for a moment, the circle might not start again.
    """
    stalled = served - spread(skeleton, {part for part in served if part in skeleton.elements})
    if not stalled:
        return set()
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    relies_on = {part: [feeder] for part, feeder in skeleton.traces(served).feeder.items()}
    for element in served & skeleton.needs.keys():
        needs = skeleton.needs[element]
        relies_on[element] += (part for part in needs.all_of + needs.any_of if part in served)
    pairs = [(part, other) for part, others in relies_on.items() for other in others]
    graph = coo_array(
        ([1] * len(pairs), tuple(zip(*pairs, strict=True))), (len(skeleton.neighbours),) * 2
    )
    _, circle = connected_components(graph, connection="strong")
    reached = [part for part, other in pairs if part in stalled and circle[part] == circle[other]]
    found = {ROOT}
    for part in reached:
        if part not in found:
            found.add(part)
            reached += relies_on[part]
    return found
