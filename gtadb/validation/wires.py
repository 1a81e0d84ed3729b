"""Finds loops, parallel sources and dead phases in the normal state of the electric systems.

They are traced conductor by conductor, so that three single-phase branches make no loop.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from gtadb.formats.tables.draft import NodeKey
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.validation.problem import Problem, Severity
from gtadb.validation.subject import Subject, some

Conductor = tuple[str, str, int]  # system, node and number

_MOST_TRACED = 100  # a mesh has as many loops as nodes, and each may be long


class Wires:
    """The conductors that are joined in the normal state, with a spanning forest for paths."""

    def __init__(self, subject: Subject) -> None:
        self._subject, electric = subject, subject.network.electric_systems
        self._members = [c for c in subject.network if c.on and c.nodes and c.system in electric]
        self._sources = [c for c in self._members if c.is_source]
        self._groups = Groups[Conductor]()
        self._loop_closers: list[Component] = []
        self._tree: dict[NodeKey, list[tuple[NodeKey, Component]]] = defaultdict(list)
        self._above: dict[NodeKey, tuple[int, NodeKey, Component | None]] = {}
        # Ties come last, so that a loop is blamed on what is likeliest to be wrongly closed.
        branches = [c for c in self._members if len(c.nodes) > 1 and c.id not in subject.suspects]
        banks: dict[tuple[str, frozenset[str]], list[Component]] = defaultdict(list)
        for c in sorted(branches, key=lambda c: (c.is_switch, c.kind == "tie")):
            banks[c.system, frozenset(c.nodes)].append(c)
        for bank in banks.values():
            self._add_bank(bank)

    def _add_bank(self, bank: list[Component]) -> None:
        """Join the conductors of the branches between one set of nodes, and record any loop."""
        find, pairs = self._groups.find, {c: self._pairs(c) for c in bank}
        # The units of an open-delta bank share a phase, and so may the jumper beside them.
        is_bank = len(bank) > 1 and all(c.phases < 3 for c in bank)
        is_bank &= any(_has_windings(c) or not c.electrical for c in bank)
        for unit in [bank] if is_bank else [[c] for c in bank]:
            joins = [pair for c in unit for pair in pairs[c]]
            if any(a[2] in PHASES and a[1] != b[1] and find(a) == find(b) for a, b in joins):
                self._loop_closers.append(unit[-1])
            else:
                first, *others = ((unit[0].system, node) for node in unit[0].nodes)
                for other in others:
                    self._tree[first].append((other, unit[0]))
                    self._tree[other].append((first, unit[0]))
            for a, b in joins:
                self._groups.join(a, b)

    def _pairs(self, c: Component) -> list[tuple[Conductor, Conductor]]:
        """Return the pairs of conductors that a branch joins."""
        (first, *others), pairs = self._terminals(c), []
        for other in others:
            ins = first if len(first) == len(other) else first[:1] * len(other)
            pairs += [(a, b) for a, b in zip(ins, other, strict=False) if a[2] and b[2]]
        return pairs

    def _terminals(self, c: Component) -> list[list[Conductor]]:
        given = (
            c.electrical.terminals if c.electrical else [self._stated(c) or PHASES] * len(c.nodes)
        )
        return [
            [(c.system, node, n) for n in terminal if n in PHASES or not _has_windings(c)]
            for node, terminal in zip(c.nodes, given, strict=False)
        ]

    def _stated(self, c: Component) -> tuple[int, ...]:
        """Return the phases that the component's row names, if it names any."""
        sheet = self._subject.draft.sheets.get(c.id)
        phases = sheet.values.get("phases") if sheet else None
        return tuple(sorted(phases.named or ())) if phases else ()

    def loops(self) -> Iterator[Problem]:
        seen = set()
        for c in self._loop_closers:
            if (ends := (c.system, frozenset(c.nodes))) not in seen:
                seen.add(ends)
                path = self._between(c, c) if len(seen) <= _MOST_TRACED else []
                through = [other for other in path if other.is_switch] or path
                message = f"{c.id} closes a loop" + f" through {some(through)}" * bool(path)
                column = "state" if c.is_switch else "to"
                yield self._subject.about(c, "loop", message, column, path)

    def parallel_sources(self) -> Iterator[Problem]:
        first: dict[Conductor, Component] = {}
        for number, c in enumerate(s for s in self._sources if s.id not in self._subject.suspects):
            wires = [self._groups.find(w) for w in self._terminals(c)[0] if w[2] in PHASES]
            others = [first.setdefault(wire, c) for wire in wires]
            if other := next((other for other in others if other is not c), None):
                path = self._between(other, c) if number <= _MOST_TRACED else []
                switches = [branch for branch in path if branch.is_switch]
                message = f"{c.id} runs in parallel with {other.id}"
                message += f", through {some(switches, 5)}" * bool(switches)
                yield self._subject.about(c, "parallel-sources", message, None, [other, *path])

    def dead_phases(self) -> Iterator[Problem]:
        """Yield a problem for each dead phase at a node where a source reaches another phase."""
        find, subject = self._groups.find, self._subject
        live = {find(wire) for c in self._sources for wire in self._terminals(c)[0]}
        dead: dict[Conductor, dict[Component, Conductor]] = defaultdict(dict)
        for c in self._members:
            if c.electrical or self._stated(c):
                for wire in (w for terminal in self._terminals(c) for w in terminal):
                    if wire[2] in PHASES and find(wire) not in live:
                        dead[find(wire)].setdefault(c, wire)
        blamed: set[Component] = set()
        for users in dead.values():
            fed = (c for c, w in users.items() if any(find((*w[:2], p)) in live for p in PHASES))
            first = min(fed, key=lambda c: len(c.nodes) < 2, default=None)
            if not first or first in blamed or any(subject.was_refused(c, "phases") for c in users):
                continue
            blamed.add(first)
            _, node, phase = users[first]
            message = (
                f"{first.id} is on phase {'abc'[phase - 1]}, which does not reach node '{node}'"
            )
            cuts_off_load = any(c.is_load and c.electrical for c in users)
            severity: Severity = "error" if cuts_off_load else "warning"
            yield subject.about(first, "phase-mismatch", message, "phases", users, severity)

    def _between(self, start: Component, end: Component) -> list[Component]:
        """Return the branches on the path from the first node of `start` to the last of `end`."""
        a, b = (start.system, start.nodes[0]), (end.system, end.nodes[-1])
        self._root_tree(a)
        up: list[Component] = []
        down: list[Component] = []
        while a != b and b in self._above:
            deeper = max(a, b, key=lambda node: self._above[node][0])
            _, parent, branch = self._above[deeper]
            if branch is None:
                return []
            (up if deeper == a else down).append(branch)
            a, b = (parent, b) if deeper == a else (a, parent)
        return up + down[::-1]

    def _root_tree(self, top: NodeKey) -> None:
        """Record the depth, parent and branch of each node in the tree of `top`, if not done."""
        reached = [] if top in self._above else [top]
        self._above.setdefault(top, (0, top, None))
        for node in reached:
            for other, branch in self._tree[node]:
                if other not in self._above:
                    self._above[other] = self._above[node][0] + 1, node, branch
                    reached.append(other)


def _has_windings(component: Component) -> bool:
    return isinstance(component.electrical, Branch) and component.electrical.windings


def check_wires(subject: Subject) -> Iterator[Problem]:
    wires = Wires(subject)
    yield from wires.loops()
    yield from wires.parallel_sources()
    if not subject.lacks_rows:
        yield from wires.dead_phases()
