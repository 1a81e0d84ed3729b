"""The nominal voltage and the phases at each node, propagated from where they are given."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from gtadb.formats.tables.draft import Draft
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES

T = TypeVar("T")

ALL_PHASES = frozenset(PHASES)


@dataclass(frozen=True, slots=True)
class Supply:
    """The nominal voltage and the available phases at each node of one system."""

    kv: Mapping[str, float]
    phases: Mapping[str, frozenset[int]]


def find_supply(members: list[Component], draft: Draft) -> Supply:
    """Work out the voltages and phases of the system whose components are `members`."""
    rows = [c for c in members if c.id in draft.sheets]
    nodes = ((name, draft.nodes.get((c.system, name))) for c in members for name in c.nodes)
    kv = {name: node.kv for name, node in nodes if node and node.kv}
    phases: dict[str, frozenset[int]] = {}
    for component in members:
        if component.electrical:
            for node, terminal in zip(component.nodes, component.electrical.terminals, strict=True):
                phases[node] = phases.get(node, frozenset()) | (ALL_PHASES & set(terminal))
    _spread_kv(kv, rows, draft)
    _spread_phases(phases, rows, draft)
    return Supply(kv, phases)


def _spread_kv(kv: dict[str, float], rows: list[Component], draft: Draft) -> None:
    """Propagate nominal voltages along every branch except transformers.

    Closed paths come first, so that a tie does not set the voltage of the feeder beyond it.
    """
    given = {c: draft.sheets[c.id].values["kv"] for c in rows if "kv" in draft.sheets[c.id].values}
    origins = [c for c in given if c.is_source or c.kind == "transformer"]
    branches = [c for c in rows if len(c.nodes) == 2 and c.kind != "transformer"]
    closed = [branch for branch in branches if branch.on]
    passes = ([c for c in origins if c.on], closed), (origins, branches), (list(given), branches)
    for seeds, paths in passes:
        for seed in seeds:
            kv.setdefault(seed.nodes[-1], given[seed])
        _spread(kv, set(kv), paths, lambda _, here, there: there or here)


def _spread_phases(phases: dict[str, frozenset[int]], rows: list[Component], draft: Draft) -> None:
    """Give each node the phases that reach it in the normal state, or else across open switches."""

    def named(component: Component) -> frozenset[int] | None:
        given = draft.sheets[component.id].values.get("phases")
        return given.named if given else None

    def cross(
        branch: Component, here: frozenset[int], there: frozenset[int] | None
    ) -> frozenset[int]:
        passed = here & own if (own := named(branch)) else here
        return there | passed if there else passed

    sources = [c for c in rows if c.is_source]
    branches = [c for c in rows if len(c.nodes) == 2]
    passes = (
        ([c for c in sources if c.on], [branch for branch in branches if branch.on]),
        ([c for c in sources if named(c)], branches),
        (sources, branches),
    )
    for seeds, paths in passes:
        fixed = set(phases)
        for source in seeds:
            if (node := source.nodes[0]) not in fixed:
                given = draft.sheets[source.id].values.get("phases")
                own = named(source) or frozenset(PHASES[: given.count if given else 3])
                phases[node] = phases.get(node, frozenset()) | own
        _spread(phases, fixed, paths, cross)


def _spread(
    values: dict[str, T],
    fixed: set[str],
    branches: Iterable[Component],
    cross: Callable[[Component, T, T | None], T],
) -> None:
    """Carry values across branches until none changes, leaving the `fixed` nodes as they are.

    `cross` computes the new value at the far end of a branch.
    """
    leaving = defaultdict(list)
    for branch in branches:
        start, end = branch.nodes
        if end not in fixed:
            leaving[start].append((branch, end))
        if start not in fixed:
            leaving[end].append((branch, start))
    waiting = deque(filter(leaving.__contains__, values))
    while waiting:
        node = waiting.popleft()
        for branch, far in leaving[node]:
            value = cross(branch, values[node], values.get(far))
            if value and value != values.get(far):
                values[far] = value
                waiting.append(far)
