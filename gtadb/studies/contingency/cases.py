"""Lists the contingencies of a network, from its segments or from a user's own list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gtadb.graph.groups import Groups
from gtadb.model.component import SWITCH_KINDS, Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Outlet
from gtadb.model.network import Network
from gtadb.model.options import names
from gtadb.model.scenario import Scenario
from gtadb.model.screening import Case

_Node = tuple[str, str]  # system and name


def segment_cases(network: Network, scenario: Scenario) -> list[Case]:
    """Return a case for each segment, each bare busbar, and any equipment between segments.

    A plain switch between segments gets no case.
    """
    groups, inside, between = Groups[_Node](), [], []
    for position, c in network.numbered():
        if len(c.nodes) > 1 and (c.shuts_ends or not c.on or scenario.may_operate(position, c)):
            between.append(c)
        elif c.nodes:
            inside.append(c)
            groups.join_all(_nodes(c))
    segments = defaultdict(list)
    for c in inside:
        segments[groups.find(_nodes(c)[0])].append(c)
    # A bare busbar is equipment that can fail, but a junction of pipes with assumed valves is not.
    bare = dict.fromkeys(
        node
        for c in between
        for node in _nodes(c)
        if not c.shuts_ends and groups.find(node) not in segments
    )
    return [
        *map(_segment, segments.values()),
        *(_segment([c]) for c in between if _is_equipment(c)),
        *(_bare(network, *node) for node in bare),
    ]


def listed_cases(network: Network, given: Mapping[str, str | Iterable[str]]) -> list[Case]:
    """Return a case for each of a user's named lists of ids."""
    cases = []
    for name, ids in given.items():
        try:
            failed = [network.components[p] for p in sorted(set(map(network.position, names(ids))))]
        except InputError as error:
            raise InputError(f"contingency '{name}': {error}") from None
        if not failed:
            raise InputError(f"contingency '{name}' fails nothing: give it an id")
        systems = tuple(dict.fromkeys(c.system for c in failed))
        cases.append(Case(name, tuple(c.id for c in failed), systems))
    return cases


def with_busbar(network: Network, case: Case) -> Network:
    """If a case is a bare node, add a busbar there that can fail and that draws nothing."""
    if case.node is None:
        return network
    [system], [id] = case.systems, case.failed
    there = [c for c in network if c.system == system and case.node in c.nodes]
    electrical = None
    if data := there[0].electrical:
        terminal = data.terminals[there[0].nodes.index(case.node)]
        electrical = Branch((terminal,), np.zeros((len(terminal), len(terminal)), complex))
    busbar = Component(
        id=id,
        system=system,
        kind="busbar",
        nodes=(case.node,),
        electrical=electrical,
        hydraulic=Outlet() if there[0].hydraulic else None,
    )
    return Network([*network, busbar], network.nodes, network.warnings)


def _segment(members: Sequence[Component]) -> Case:
    """Return a segment's case. Failing any member has the same effect, so prefer a line or pipe."""
    first = min(members, key=lambda c: (len(c.nodes) < 2, c.is_switch, not c.is_source))
    is_busbar = len(members) > 1 and len(first.nodes) == 1 and not first.is_source
    name = _node_name(*_nodes(first)[0]) if is_busbar else first.id
    return Case(name, (first.id,), (first.system,), tuple(c.id for c in members))


def _bare(network: Network, system: str, node: str) -> Case:
    """Return the case of a bare node, under an id that no component has."""
    id = _node_name(system, node)
    while id in network:
        id += "'"
    return Case(id, (id,), (system,), node=node)


def _node_name(system: str, node: str) -> str:
    return f"{system} node {node}"


def _is_equipment(c: Component) -> bool:
    """Return whether a component between segments is more than a switch, and so gets a case."""
    return c.shuts_ends or (c.kind not in SWITCH_KINDS and (c.on or c.is_standby))


def _nodes(c: Component) -> list[_Node]:
    return [(c.system, node) for node in c.nodes]
