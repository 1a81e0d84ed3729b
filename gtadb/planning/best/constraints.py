"""The families of constraints that say who has service. Every safe state satisfies them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.groups import Groups
from gtadb.planning.best.variables import Variables


def service(v: Variables) -> None:
    """Give an element service exactly when it is on, has what it needs, and is fed at an inlet.

    All its ends then have service too. No element on the boundary may feed the failed zone.
    """
    beside = {element for part in (ROOT, *v.blocks) for element in v.skeleton.neighbours[part]}
    for element in sorted(beside):
        _service_of(v, element)


def radiality(v: Variables) -> None:
    """Require that the elements in service form a forest, apart from one in each normal loop."""
    skeleton, served = v.skeleton, v.served
    forest = v.study.loops.without_normal_loops(served.keys())
    joining = [p for p in served if p in skeleton.elements and len(skeleton.ends(p)) > 1]
    for system in sorted(s for s, kind in v.study.network.system_kinds.items() if kind.radial):
        ends = {e: skeleton.ends(e) for e in joining if skeleton.component(e).system == system}
        blocks = dict.fromkeys(end for each in ends.values() for end in each if end != ROOT)
        if all(e in forest and len({*each}) == len(each) == 2 for e, each in ends.items()):
            _one_feeder_each(v, ends, blocks)
        else:
            edges = [(served[e], len(each) - 1) for e, each in ends.items() if e in forest]
            v.row([*edges, *((served[block], -1) for block in blocks)], high=0)


def connectivity(v: Variables) -> None:
    """Require a path to each block with service, as a unit of a notional commodity from ROOT."""
    most = len(v.blocks)
    balance = {block: [(v.served[block], -1.0)] for block in (ROOT, *v.blocks)}
    for element in (part for part in v.served if part in v.skeleton.elements):
        first, *others = v.skeleton.neighbours[element]
        for other in others:
            flow = v.program.column(0 if element in v.skeleton.one_way else -most, most)
            for sign, end in ((1, first), (-1, other)):
                passes = v.feeds.get((element, end), v.served[element])
                v.row([(flow, sign), (passes, most)], low=0)
            balance[first].append((flow, -1))
            balance[other].append((flow, 1))
    for block in v.blocks:
        v.row(balance[block], 0, 0)


def dead_areas(v: Variables) -> None:
    """Give service to an area that isolation cuts off only if an element into it is turned on.

    The other families imply this for whole numbers but not for fractions, so stating it saves the
    solver much branching.
    """
    areas, neighbours = Groups[Part](), v.skeleton.neighbours
    for element in v.space.start.intersection(v.served):
        areas.join_all(neighbours[element])
    ties = defaultdict(set)
    for element in (v.space.movable - v.space.start).intersection(v.served):
        for end in neighbours[element]:
            ties[areas.find(end)].add(v.served[element])
    for block in v.blocks:
        if (area := areas.find(block)) != areas.find(ROOT):
            v.row([*((column, 1) for column in sorted(ties[area])), (v.served[block], -1)], low=0)


def _service_of(v: Variables, element: Part) -> None:
    skeleton, served, isolation = v.skeleton, v.served, v.space.isolation
    ends = [served[end] for end in skeleton.neighbours[element] if end in served]
    inlets = [served[end] for end in skeleton.inlets[element] if end in served]
    is_off = element not in v.on and element not in v.space.start
    if is_off or element in isolation.zone or element in v.study.supply.on_dead_phase:
        return
    own = [(served[element], -1.0)] if element in served else []
    conditions = [v.on[element]] if element in v.on else []
    if element not in isolation.boundary and (needs := skeleton.needs.get(element)):
        if not needs.met_by(served.keys()):
            return
        conditions += [served[part] for part in needs.all_of]
        if needs.any_of:
            conditions.append(v.any_of([served[p] for p in needs.any_of if p in served]))
    for column in (*conditions, *ends) if own else ():
        v.row([(column, 1), *own], low=0)
    # A water load may be short of pressure even when it is fed, so it is not forced to have
    # service.
    if not (skeleton.component(element).is_load and skeleton.component(element).hydraulic):
        for end in ends if element in isolation.boundary else inlets:
            v.row([*((column, 1) for column in (end, *conditions)), *own], high=len(conditions))
    elif element in isolation.boundary:
        v.row([(ends[0], 1), *((column, 1) for column in conditions)], high=len(conditions))


def _one_feeder_each(v: Variables, ends: Mapping[Part, list[Part]], blocks: Iterable[Part]) -> None:
    """Give each element a direction, and each block with service exactly one feeder.

    This is valid only in a system with no normal loop, but is far tighter than counting edges.
    """
    feeders = {block: [(v.served[block], -1)] for block in blocks}
    for element, pair in ends.items():
        for end in pair:
            v.feeds[element, end] = v.program.column(0, end != ROOT, whole=True)
            feeders.get(end, []).append((v.feeds[element, end], 1))
        v.row([*((v.feeds[element, end], 1) for end in pair), (v.served[element], -1)], 0, 0)
    for terms in feeders.values():
        v.row(terms, 0, 0)
