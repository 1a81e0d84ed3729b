"""What no source reaches, and branches that lead nowhere."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from gtadb.formats.tables.columns import PHYSICAL
from gtadb.formats.tables.draft import NodeKey
from gtadb.graph.forest import Forest
from gtadb.graph.skeleton import Skeleton
from gtadb.model.component import Component
from gtadb.validation.problem import Problem
from gtadb.validation.subject import Subject, column_of, some


def without_source(subject: Subject) -> Iterator[Problem]:
    """One problem for each piece, however much hangs on it."""
    cut_off = defaultdict(list)
    for piece in subject.pieces:
        if not any(c.is_source for c in piece) and not subject.is_frayed(piece):
            cut_off[piece[0].system].append(piece)
    supplied = {c.system for c in subject.network if c.is_source}
    for system, pieces in cut_off.items():
        if system not in supplied and any(c.is_load for piece in pieces for c in piece):
            first, *rest = (c for piece in pieces for c in piece)
            message = f"{first.id} is in the system '{system}', which has no source"
            remedy = "add one, or correct the system's name"
            yield subject.about(first, "no-source", message, "system", rest, "error", remedy)
        elif len(pieces) > subject.loose_ends[system]:  # each of which may explain one
            yield from (_cut_off(subject, piece) for piece in pieces)


def _cut_off(subject: Subject, piece: list[Component]) -> Problem:
    # Where rows run outwards from the source, the break is at a node that none of them feeds.
    fed = {node for c in piece for node in c.nodes[1:]}
    first = next((c for c in piece if len(c.nodes) > 1 and c.nodes[0] not in fed), piece[0])
    node, loads = first.nodes[0], [c for c in piece if c.is_load]
    message = f"no path joins {first.id}, at node '{node}', to any source"
    if others := [c for c in loads or piece if c is not first]:
        message += f", nor {'the loads ' * (bool(loads) and len(others) > 1)}{some(others)}"
    is_error = loads or any(subject.was_refused(c, *PHYSICAL) for c in piece)
    kind, column = "no-source" if loads else "island", column_of(first, node, subject)
    return subject.about(first, kind, message, column, piece, "error" if is_error else "warning")


def facing_away(subject: Subject) -> Iterator[Problem]:
    """Loads that a source could reach only backwards through a pump, check valve or the like."""
    if not any(c.is_one_way for c in subject.network):
        return
    skeleton = subject.network.derived(Skeleton)
    forwards = skeleton.traces(range(len(skeleton.neighbours)))
    either_way = Forest(skeleton.neighbours, set(skeleton.elements).difference(forwards.feeder))
    first: dict[int, int] = {}  # for each part, where its path first goes the wrong way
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
    """Loads that a source could reach, but does not in the normal state."""
    reachable = {c.id for piece in subject.pieces if any(c.is_source for c in piece) for c in piece}
    open_at: dict[NodeKey, list[Component]] = defaultdict(list)
    for c in subject.network:
        if not c.on and (len(c.nodes) > 1 or c.is_source):
            for node in c.nodes:
                open_at[c.system, node].append(c)
    for piece in subject.joined(lambda c: c.on):
        loads = [c for c in piece if c.is_load and c.id in reachable]
        if loads and not any(c.is_source for c in piece) and not subject.is_frayed(piece):
            keys = dict.fromkeys((c.system, node) for c in piece for node in c.nodes)
            off = list(dict.fromkeys(c for key in keys for c in open_at.get(key, ())))
            message = f"only what is off ({some(off)}) could supply {some(loads)}"
            yield subject.about(off[0], "switched-off", message, "state", off + loads)


def dangling_nodes(subject: Subject) -> Iterator[Problem]:
    """A feeder's file has many lines that merely end, so there only switches count."""
    uses = Counter((c.system, node) for c in subject.network for node in set(c.nodes))
    for piece in (piece for piece in subject.pieces if any(c.is_source for c in piece)):
        if subject.loose_ends[piece[0].system]:
            continue
        for c in piece:
            if len(c.nodes) < 2 or not (c.is_switch or c.id in subject.draft.sheets):
                continue
            for node in c.nodes:
                if uses[c.system, node] == 1 and node.casefold() not in subject.frayed:
                    message = f"{c.id} ends at node '{node}', which nothing else has"
                    yield subject.about(c, "dangling-node", message, column_of(c, node, subject))
