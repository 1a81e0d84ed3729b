"""The rules that are exact in linear form. Every safe state satisfies them, so they give bounds.

They leave out physics, the order of steps, that a circle cannot start itself, and that a link
conducts without service. A solution that fails on one of those is cut off, by a cut that no safe
state breaks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Set
from typing import NamedTuple

from gtadb.graph.forest import ROOT, Forest
from gtadb.graph.groups import Groups
from gtadb.planning.best.budget import Budget
from gtadb.planning.best.capacities import limit_flows
from gtadb.planning.best.program import Program
from gtadb.planning.best.space import Space
from gtadb.planning.rules.check import Verdict
from gtadb.planning.rules.violation import Rule

_OF_A_GROUP = (Rule.CAPACITY, Rule.VOLTAGE, Rule.ROTATION)
Parts = Callable[[Set[int]], Set[int]]  # of a state


class Candidate(NamedTuple):
    closed: frozenset[int]
    chosen: frozenset[int]  # the columns that are 1


class Relaxation:
    """Its columns say whether each link is `on`, each part `served`, and a generator's `kept`."""

    def __init__(self, space: Space, budget: Budget) -> None:
        self.space, self.skeleton, self.study = space, space.skeleton, space.check.study
        self.program = program = Program(budget)
        self.on = {link: program.column(0, 1, whole=True) for link in sorted(space.movable)}
        self.served = {p: program.column(p == ROOT, 1, whole=True) for p in sorted(space.reachable)}
        network = self.study.network
        self._by_group = {c.system for c in network if c.electrical}
        """The systems in which what is not joined has no effect on a flow."""
        self._by_group -= {c.system for c in network if c.watches}
        self.kept: dict[int, int] = {}
        self._into: dict[tuple[int, int], int] = {}  # whether a link feeds one of its ends
        self._blocks = [p for p in self.served if p != ROOT and p not in self.skeleton.elements]
        beside = {link for p in (ROOT, *self._blocks) for link in self.skeleton.neighbours[p]}
        for link in sorted(beside):
            self._give_service(link)
        self._stay_radial()
        self._join_to_sources()
        self._close_something_for_each_dead_area()
        for system in self.study.physics.solvers.unphysical:
            limit_flows(program, self.study, system, self.served, self._keeps, self._into)

    def fewer_operations(self) -> tuple[dict[int, float], int]:
        """Minus the operations, as terms and a constant."""
        space = self.space
        terms = {column: 1.0 if link in space.start else -1.0 for link, column in self.on.items()}
        return terms, -len(space.present - space.start) - len(space.start & space.movable)

    def candidate(self, values: list[float]) -> Candidate:
        chosen = frozenset(column for column, value in enumerate(values) if value > 0.5)
        on = (link for link, column in self.on.items() if column in chosen)
        return Candidate((self.space.start - self.space.movable).union(on), chosen)

    def cut(self, candidate: Candidate, verdict: Verdict, ordered: bool) -> None:
        """Rule out a state that has been judged, and others that must go the same way."""
        space, closed = self.space, candidate.closed
        live = space.joined(closed, space.served(closed))
        alike = verdict.violations or (ordered and closed == space.plain(closed, live))
        links = sorted(space.beside(live) if alike else space.movable)
        moved = [(self.on[link], -1 if link in closed else 1) for link in links]
        self.program.row(moved, low=1 - len(closed.intersection(links)))

        self._cut_group(verdict)
        self._correct(candidate, self.served, space.served)
        self._correct(candidate, self.kept, lambda on: space.kept(on) & space.check.present.steady)
        self._cut_paths(closed, live)

    def _cut_paths(self, closed: Set[int], live: frozenset[int]) -> None:
        """Forbid each closed path from a source to the failed zone, or to a new loop and round."""
        loops, neighbours = self.study.loops, self.skeleton.neighbours
        paths = [[link] for link in sorted(self.space.check.isolation.leaks(closed, live))]
        paths += (loops.around(live, closer) for closer in loops.closers(live))
        traces = Forest(neighbours, within=live)
        for path in paths:
            if self.served.keys() >= set(path):
                self.program.row(((self.served[link], 1) for link in path), high=len(path) - 1)
            entry = next(end for end in neighbours[path[0]] if end in traces)
            links = sorted(self.on.keys() & {*path, *traces.feeder_path(entry)})
            self.program.row(((self.on[link], 1) for link in links), high=len(links) - 1)

    def _cut_group(self, verdict: Verdict) -> None:
        """What breaks a limit does so whatever is switched in parts that are not joined to it."""
        study, skeleton = self.study, self.skeleton
        broken = next((v for v in verdict.violations if v.rule in _OF_A_GROUP), None)
        if not broken or study.network.components[broken.position].system not in self._by_group:
            return
        group = self.space.group(verdict.served, skeleton.part_of[broken.position])
        around = {other for part in group for other in skeleton.neighbours[part]} - group - {ROOT}
        # What these draw or give does not follow from who has service.
        if study.followers[skeleton.mask(group)].any() or around & study.supply.stranded:
            return
        if self.served.keys() >= group:
            changed = [(self.served[part], -1) for part in sorted(group)]
            changed += ((self.served[part], 1) for part in sorted(around & self.served.keys()))
            self.program.row(changed, low=1 - len(group))

    def _give_service(self, link: int) -> None:
        """A link has it just when it is on, has its needs, and an inlet has. Then all ends have."""
        row, served, isolation = self.program.row, self.served, self.space.check.isolation
        ends = [served[end] for end in self.skeleton.neighbours[link] if end in served]
        inlets = [served[end] for end in self.skeleton.inlets[link] if end in served]
        is_off = link not in self.on and link not in self.space.start
        if is_off or link in isolation.zone or link in self.study.supply.stranded:
            return
        own = [(served[link], -1.0)] if link in served else []
        conditions = [self.on[link]] if link in self.on else []
        if link not in isolation.boundary and (needs := self.skeleton.needs.get(link)):
            if not needs.met_by(served.keys()):
                return
            conditions += [served[part] for part in needs.all_of]
            if needs.any_of:
                conditions.append(self._any([served[p] for p in needs.any_of if p in served]))
        for column in (*conditions, *ends) if own else ():
            row([(column, 1), *own], low=0)
        # A load may lack pressure all the same.
        if not (self.skeleton.component(link).is_load and self.skeleton.component(link).hydraulic):
            for end in ends if link in isolation.boundary else inlets:
                row([*((column, 1) for column in (end, *conditions)), *own], high=len(conditions))
        elif link in isolation.boundary:
            row([(ends[0], 1), *((column, 1) for column in conditions)], high=len(conditions))

    def _any(self, columns: list[int]) -> int:
        either = self.program.column(0, 1)
        self.program.row([*((column, 1) for column in columns), (either, -1)], low=0)
        for column in columns:
            self.program.row([(either, 1), (column, -1)], low=0)
        return either

    def _keeps(self, part: int) -> int:
        if part not in self.kept:
            steady = part in self.space.check.isolation.served & self.space.check.present.steady
            self.kept[part] = self.program.column(0, steady, whole=True)
            self.program.row([(self.served[part], 1), (self.kept[part], -1)], low=0)
        return self.kept[part]

    def _join_to_sources(self) -> None:
        """One unit of something flows from ROOT to each block that has service."""
        program, most = self.program, len(self._blocks)
        balance = {block: [(self.served[block], -1.0)] for block in (ROOT, *self._blocks)}
        for link in (part for part in self.served if part in self.skeleton.elements):
            first, *others = self.skeleton.neighbours[link]
            for other in others:
                flow = program.column(0 if link in self.skeleton.one_way else -most, most)
                for sign, end in ((1, first), (-1, other)):
                    passes = self._into.get((link, end), self.served[link])
                    program.row([(flow, sign), (passes, most)], low=0)
                balance[first].append((flow, -1))
                balance[other].append((flow, 1))
        for block in self._blocks:
            program.row(balance[block], 0, 0)

    def _stay_radial(self) -> None:
        """The links in service form a forest, leaving aside one from each normal loop."""
        skeleton, served = self.skeleton, self.served
        forest = self.study.loops.without_normal_loops(served.keys())
        joining = [p for p in served if p in skeleton.elements and len(skeleton.ends(p)) > 1]
        for system in sorted(self.study.network.electric_systems):
            ends = {k: skeleton.ends(k) for k in joining if skeleton.component(k).system == system}
            blocks = dict.fromkeys(end for each in ends.values() for end in each if end != ROOT)
            if all(link in forest and len({*e}) == len(e) == 2 for link, e in ends.items()):
                self._feed_each_once(ends, blocks)
            else:
                edges = [(served[link], len(e) - 1) for link, e in ends.items() if link in forest]
                self.program.row([*edges, *((served[block], -1) for block in blocks)], high=0)

    def _feed_each_once(self, ends: Mapping[int, list[int]], blocks: Iterable[int]) -> None:
        """Where no loop is normal, each link has a direction. That binds far more tightly."""
        program, into = self.program, self._into
        feeders = {block: [(self.served[block], -1)] for block in blocks}
        for link, pair in ends.items():
            for end in pair:
                into[link, end] = program.column(0, end != ROOT, whole=True)
                feeders.get(end, []).append((into[link, end], 1))
            ways = ((into[link, end], 1) for end in pair)
            program.row([*ways, (self.served[link], -1)], 0, 0)
        for terms in feeders.values():
            program.row(terms, 0, 0)

    def _close_something_for_each_dead_area(self) -> None:
        """This follows from the rest, but not in fractions, and so saves much branching."""
        areas, neighbours = Groups[int](), self.skeleton.neighbours
        for link in self.space.start.intersection(self.served):
            areas.join_all(neighbours[link])
        ways_in = defaultdict(set)
        for link in (self.space.movable - self.space.start).intersection(self.served):
            for end in neighbours[link]:
                ways_in[areas.find(end)].add(self.served[link])
        for block in self._blocks:
            if (area := areas.find(block)) != areas.find(ROOT):
                ways = ((column, 1) for column in sorted(ways_in[area]))
                self.program.row([*ways, (self.served[block], -1)], low=0)

    def _correct(self, candidate: Candidate, columns: Mapping[int, int], has: Parts) -> None:
        """Where the solution is wrong about a part, say which links that really hangs on."""
        closed, truly = candidate.closed, has(candidate.closed)
        for part, column in columns.items():
            if column in candidate.chosen and part not in truly:
                for link in sorted(self.on.keys() - closed):
                    closed = closed if part in has(closed | {link}) else closed | {link}
                wanted = ((self.on[link], 1) for link in sorted(self.on.keys() - closed))
                self.program.row([*wanted, (column, -1)], low=0)
                return
            # Low pressure can take away what the switches give.
            if (
                part in truly
                and column not in candidate.chosen
                and not self.study.supply.pressurised
            ):
                for link in sorted(self.on.keys() & closed):
                    closed = closed - {link} if part in has(closed - {link}) else closed
                enough = [(self.on[link], -1) for link in sorted(self.on.keys() & closed)]
                self.program.row([*enough, (column, 1)], low=1 - len(enough))
                return
