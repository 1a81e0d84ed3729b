"""Finds unsupplied components, branches that lead nowhere, and switches that cannot open."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from gtadb.formats.tables.columns import PHYSICAL
from gtadb.formats.tables.draft import NodeKey
from gtadb.graph.forest import Forest, Part
from gtadb.graph.skeleton import Skeleton
from gtadb.model.component import Component
from gtadb.validation.problem import Problem
from gtadb.validation.subject import Subject, column_of, some


def without_source(subject: Subject) -> Iterator[Problem]:
    """Yield one problem for each subnetwork that has no source, however large it is."""
    cut_off = defaultdict(list)
    for group in subject.subnetworks:
        if not any(c.is_source for c in group) and not subject.is_suspect(group):
            cut_off[group[0].system].append(group)
    supplied = {c.system for c in subject.network if c.is_source}
    for system, groups in cut_off.items():
        if system not in supplied and any(c.is_load for group in groups for c in group):
            first, *rest = (c for group in groups for c in group)
            message = f"{first.id} is in the system '{system}', which has no source"
            remedy = "add one, or correct the system's name"
            yield subject.about(first, "no-source", message, "system", rest, "error", remedy)
        elif len(groups) > subject.malformed_rows[system]:  # each such row may explain one group
            yield from (_cut_off(subject, group) for group in groups)


def _cut_off(subject: Subject, group: list[Component]) -> Problem:
    # Where rows run outwards from the source, the break is at a node that none of them feeds.
    fed = {node for c in group for node in c.nodes[1:]}
    first = next((c for c in group if len(c.nodes) > 1 and c.nodes[0] not in fed), group[0])
    node, loads = first.nodes[0], [c for c in group if c.is_load]
    message = f"no path joins {first.id}, at node '{node}', to any source"
    if others := [c for c in loads or group if c is not first]:
        message += f", nor {'the loads ' * (bool(loads) and len(others) > 1)}{some(others)}"
    is_error = loads or any(subject.was_refused(c, *PHYSICAL) for c in group)
    kind, column = "no-source" if loads else "island", column_of(first, node, subject)
    return subject.about(first, kind, message, column, group, "error" if is_error else "warning")


def wrong_direction(subject: Subject) -> Iterator[Problem]:
    """Find loads that a source could reach only backwards through a one-way device."""
    if not any(c.is_one_way for c in subject.network):
        return
    skeleton = subject.network.derived(Skeleton)
    forwards = skeleton.traces(skeleton.parts)
    either_way = Forest(skeleton.neighbours, set(skeleton.elements).difference(forwards.feeder))
    first: dict[Part, Part] = {}  # for each part, where its path first goes the wrong way
    for part, feeder in either_way.feeder.items():
        if part not in forwards:
            first[part] = first.get(feeder, part)
    behind = defaultdict(list)
    for load, part in zip(subject.network, skeleton.part_of, strict=True):
        if load.is_load and part in first:
            behind[skeleton.component(first[part])].append(load)
    for c, loads in behind.items():
        message = f"flow could reach {some(loads)} only backwards through {c.id}"
        remedy = "if it faces the wrong way, swap its 'from' and 'to'"
        yield subject.about(c, "no-source", message, "from", loads, "warning", remedy)


def switched_off(subject: Subject) -> Iterator[Problem]:
    """Find loads that a source could reach, but does not reach in the normal state."""
    reachable = {c.id for group in subject.supplied for c in group}
    open_at: dict[NodeKey, list[Component]] = defaultdict(list)
    for c in subject.network:
        if not c.on and (len(c.nodes) > 1 or c.is_source):
            for node in c.nodes:
                open_at[c.system, node].append(c)
    for group in subject.joined(lambda c: c.on):
        loads = [c for c in group if c.is_load and c.id in reachable]
        if loads and not any(c.is_source for c in group) and not subject.is_suspect(group):
            keys = dict.fromkeys((c.system, node) for c in group for node in c.nodes)
            off = list(dict.fromkeys(c for key in keys for c in open_at.get(key, ())))
            message = f"only what is off ({some(off)}) could supply {some(loads)}"
            yield subject.about(off[0], "switched-off", message, "state", off + loads)


def no_load_break(subject: Subject) -> Iterator[Problem]:
    """Find switches that cannot break load, and whose load no other switch can interrupt."""
    if not any(c.operable and not c.breaks_load for c in subject.network):
        return
    for group in subject.joined(lambda c: c.on and not (c.operable and c.breaks_load)):
        if not subject.is_suspect(group):
            stuck = [c for c in _carrying_load(group) if c.operable and not subject.was_refused(c)]
            if stuck:
                message = f"no load-break switch can take the load off {some(stuck)}"
                yield subject.about(stuck[0], "no-load-break", message, "kind", stuck)


def _carrying_load(group: list[Component]) -> list[Component]:
    """Return the branches of a connected group that lie between a source and a load."""
    branches_at = defaultdict(list)
    for c in (c for c in group if len(c.nodes) > 1):
        for node in c.nodes:
            branches_at[node].append(c)
    reached = [c.nodes[0] for c in group if c.is_source]
    fed_by: dict[str, tuple[Component, str] | None] = dict.fromkeys(reached)
    for node in reached:
        for branch in branches_at[node]:
            for other in (other for other in branch.nodes if other not in fed_by):
                fed_by[other] = branch, node
                reached.append(other)
    carrying = set()
    for node in (c.nodes[0] for c in group if c.is_load):
        while feed := fed_by.pop(node, None):
            branch, node = feed
            carrying.add(branch)
    return [c for c in group if c in carrying]


def dangling_nodes(subject: Subject) -> Iterator[Problem]:
    """Find branches that end at a node which nothing else uses.

    A feeder's file has many lines that simply end, so only its switches are checked.
    """
    uses = Counter((c.system, node) for c in subject.network for node in set(c.nodes))
    for group in subject.supplied:
        if subject.malformed_rows[group[0].system]:
            continue
        for c in group:
            if len(c.nodes) < 2 or not (c.is_switch or c.id in subject.draft.sheets):
                continue
            for node in c.nodes:
                if uses[c.system, node] == 1 and node.casefold() not in subject.suspect_nodes:
                    message = f"{c.id} ends at node '{node}', which nothing else has"
                    yield subject.about(c, "dangling-node", message, column_of(c, node, subject))
