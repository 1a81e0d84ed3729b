"""The flow of a system without physical data, as rows of the relaxation. It is exact."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

from gtadb.graph.forest import ROOT
from gtadb.graph.groups import Groups
from gtadb.planning.best.program import Program
from gtadb.planning.rules.study import Study

_SLACK = 1 + 1e-6  # so that rounding never rules out what the check would pass


def limit_flows(
    program: Program,
    study: Study,
    system: str,
    served: Mapping[int, int],
    keeps: Callable[[int], int],
    into: Mapping[tuple[int, int], int],
) -> None:
    """Columns say that a part is `served` or `keeps` service, and what a link feeds `into`."""
    skeleton, limits = study.skeleton, study.physics.limits[system].flow
    members = [
        (study.network.components[position], skeleton.part_of[position], limits[position])
        for position in study.physics.solvers[system].members.tolist()
        if skeleton.part_of[position] in served
    ]
    total = sum(abs(c.demand) for c, _, _ in members if c.is_load or c.follows_grid)
    if all(limit >= total for _, _, limit in members):
        return
    # What no flow could fill is one node.
    nodes, edges = Groups[str](), []
    for c, part, limit in members:
        if c.is_source or (len(set(c.nodes)) > 1 and (limit < total or part in skeleton.elements)):
            edges.append((c, part, min(limit * _SLACK / total, 1)))
        elif c.nodes:
            nodes.join(c.nodes[0], c.nodes[-1])

    # In a radial system with no generator among the loads, all flow is on its way from one source.
    outward = not any(c.generates for c, _, _ in members)
    largest = max((limit for c, _, limit in edges if c.is_source), default=0)
    balance: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for c, part, limit in edges:
        flow = program.column(0 if c.is_one_way else -math.inf, math.inf)
        ends = [skeleton.block_at(system, node) for node in (c.nodes[0], c.nodes[-1])]
        for sign, end in zip((1, -1), [ROOT, ends[1]] if c.is_source else ends, strict=True):
            if outward and (part, end) in into:
                program.row([(flow, sign), (into[part, end], min(limit, largest))], low=0)
            else:
                program.row([(flow, sign), (served[part], limit)], low=0)
        balance[nodes.find(c.nodes[-1])].append((flow, 1))
        if c.is_one_way and not outward:  # surplus generation is spilled behind it
            balance[nodes.find(c.nodes[-1])].append((program.column(0, math.inf), -1))
        if not c.is_source:
            balance[nodes.find(c.nodes[0])].append((flow, -1))
    for c, part, _ in members:
        if c.nodes and (c.is_load or c.follows_grid):
            given = (c.demand if c.follows_grid else -c.demand) / total
            balance[nodes.find(c.nodes[0])].append(
                (keeps(part) if c.generates else served[part], given)
            )
    for terms in balance.values():
        program.row(terms, 0, 0)
