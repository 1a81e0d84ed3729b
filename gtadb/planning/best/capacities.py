"""The constraints on the flow of a system without physical data, for which they are exact."""

from __future__ import annotations

import math
from collections import defaultdict

from gtadb.graph.forest import ROOT
from gtadb.graph.groups import Groups
from gtadb.planning.best.variables import Variables

_SLACK = 1 + 1e-6  # so that rounding never rules out what the check would pass


def capacities(v: Variables) -> None:
    """Require that each system without physical data meets its demand within its ratings."""
    for system in v.study.solvers.by_capacity:
        _limit_flows(v, system)


def _limit_flows(v: Variables, system: str) -> None:
    study, skeleton, program, served = v.study, v.skeleton, v.program, v.served
    limits, factor = study.flows.limits(system).flow, dict(study.scenario.point.load_factors)
    members = [
        (study.network.components[position], skeleton.part_of[position], limits[position])
        for position in study.solvers[system].members.tolist()
        if skeleton.part_of[position] in served
    ]
    demand = {
        c: c.demand * factor.get(c.id, 1) for c, _, _ in members if c.is_load or c.follows_grid
    }
    total = sum(map(abs, demand.values()))
    if all(limit >= total for _, _, limit in members):
        return
    # A branch that even the total demand could not overload needs no flow, so its ends are merged.
    nodes, edges = Groups[str](), []
    for c, part, limit in members:
        if c.is_source or (len(set(c.nodes)) > 1 and (limit < total or part in skeleton.elements)):
            edges.append((c, part, min(limit * _SLACK / total, 1)))
        elif c.nodes:
            nodes.join(c.nodes[0], c.nodes[-1])

    # In a radial system without generation among the loads, all flow runs outward from a source.
    outward = not any(c.generates for c, _, _ in members)
    largest = max((limit for c, _, limit in edges if c.is_source), default=0)
    balance: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for c, part, limit in edges:
        flow = program.column(0 if c.is_one_way else -math.inf, math.inf)
        ends = [skeleton.block_at(system, node) for node in (c.nodes[0], c.nodes[-1])]
        for sign, end in zip((1, -1), [ROOT, ends[1]] if c.is_source else ends, strict=True):
            if outward and (part, end) in v.feeds:
                program.row([(flow, sign), (v.feeds[part, end], min(limit, largest))], low=0)
            else:
                program.row([(flow, sign), (served[part], limit)], low=0)
        balance[nodes.find(c.nodes[-1])].append((flow, 1))
        if c.is_one_way and not outward:  # surplus generation is spilled behind it
            balance[nodes.find(c.nodes[-1])].append((program.column(0, math.inf), -1))
        if not c.is_source:
            balance[nodes.find(c.nodes[0])].append((flow, -1))
    for c, part, _ in members:
        if c.nodes and c in demand:
            given = (demand[c] if c.follows_grid else -demand[c]) / total
            balance[nodes.find(c.nodes[0])].append(
                (v.keeps(part) if c.generates else served[part], given)
            )
    for terms in balance.values():
        program.row(terms, 0, 0)
