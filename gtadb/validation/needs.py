"""Finds dependencies that are unmet in the normal state, or could not be met after a blackout."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Set

from gtadb.graph.forest import Part
from gtadb.graph.service import spread, survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.validation.problem import Problem
from gtadb.validation.subject import Subject, some


def check_needs(subject: Subject) -> Iterator[Problem]:
    network = subject.network
    if not any(c.needs_all or c.needs_any for c in network):
        return
    for c in (c for c in network if c.on):
        all_of, any_of = ([network[id] for id in ids] for ids in (c.needs_all, c.needs_any))
        off = [n for n in all_of if not n.on] + any_of * (not any(n.on for n in any_of))
        if off:
            message = f"{c.id} has no service normally, as it needs what is off: {some(off)}"
            yield subject.about(c, "unmet-dependency", message, related=off)
    skeleton = network.derived(Skeleton)
    everything = set(skeleton.elements)
    for cycle in _cycles(skeleton, survivors(skeleton, everything), spread(skeleton, everything)):
        members = [skeleton.component(part) for part in cycle if part in skeleton.needs]
        needed = [network[id] for c in members for id in c.needs_all + c.needs_any]
        parts = set(cycle)
        members += [c for c in needed if skeleton.part_of[network.position(c.id)] in parts]
        members = list(dict.fromkeys(members))
        message = f"{some(members, 6)} rely on each other, so once stopped they cannot start"
        yield subject.about(members[0], "dependency-circle", message, related=members)


def _cycles(skeleton: Skeleton, running: Set[Part], started: Set[Part]) -> list[list[Part]]:
    """Return the dependency cycles among the parts that could run but that no switching starts."""
    stalled = running - started
    if not stalled:
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    feeder = skeleton.traces(running).feeder
    waits = [(part, feeder[part]) for part in stalled]
    for element in stalled & skeleton.needs.keys():
        all_of, any_of = skeleton.needs[element]
        waits += [(element, part) for part in all_of + any_of * started.isdisjoint(any_of)]
    pairs = tuple(zip(*waits, strict=True))
    graph = coo_array(([1] * len(waits), pairs), (len(skeleton.neighbours),) * 2)
    _, labels = connected_components(graph, connection="strong")
    cycles = defaultdict(list)
    for part in sorted(stalled):
        cycles[labels[part]].append(part)
    return [cycle for cycle in cycles.values() if len(cycle) > 1]
