"""A judge of plans that works from a table's rows and shares no code with gtadb.

It recomputes everything for every state, in the plainest way. A state is `on`, the ids that are
turned on, and `live`, the ids that have service, which also depends on the states before it.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

SOURCES = ("source", "generator")
SWITCHES = ("switch", "valve")
ONE_WAY = ("pump", "check-valve")
LOADS = ("load", "mission")
EARTH = ("", "earth")  # behind every source
_IDLE = Fraction(1, 10_000)  # the share of a load that draws nothing
_SCALE = 10_000  # networkx's maximum flow is exact only in integers


class State(NamedTuple):
    on: frozenset
    live: frozenset
    steady: frozenset  # what has had service all along, which for a DER is rule 8


def ends(row):
    nodes = [(row.system, node) for node in row.nodes]
    return [EARTH, *nodes] if row.kind in SOURCES else nodes


def reach(start, rows):
    """The nodes that `rows` join to those of `start`."""
    found, links = set(start), [set(ends(row)) for row in rows]
    while more := {node for link in links if link & found for node in link} - found:
        found |= more
    return found


def downstream(rows):
    """The nodes to which `rows` can carry flow from a source."""
    found, arcs = {EARTH}, [way for row in rows for way in ways(row)]
    while more := {end for start, end in arcs if start in found} - found:
        found |= more
    return found


def ways(row):
    """The pairs of nodes from which and to which it can carry flow."""
    nodes = ends(row)
    return [] if len(nodes) < 2 else [nodes] if row.kind in ONE_WAY else [nodes, nodes[::-1]]


def is_fed(row, nodes):
    return bool(nodes & set(ends(row)[: 1 if row.kind in ONE_WAY else 2]))


class Judge:
    def __init__(self, case):
        self.case = case
        self.rows = {row.id: row for row in case.rows}
        self.loads = {row.id for row in case.rows if row.kind in LOADS}
        self.failed = set(case.fail) | {row.id for row in case.rows if row.failed}
        self.systems = sorted({row.system for row in case.rows if row.nodes})
        self.needs = {name: {"AND": set(), "OR": set()} for name in self.rows}
        for name, other, mode in case.needs:
            self.needs[name][mode].add(other)
        self.movable = {row.id for row in case.rows if self._may_move(row)}
        self.zone = self._failed_zone()
        self.dead = self.failed | {row.id for row in case.rows if self.zone & set(ends(row))}
        self.spurs = {row.id for row in case.rows if self._is_spur(row)}

        on = frozenset(row.id for row in case.rows if row.on)
        live = self.service(on, on, dead=set())
        self.normal = State(on, live, live)
        self.normally_joined = self.joined(on, dead=set())
        self.isolated = self.after(self.normal, on)
        self._verdicts = {}
        self._rate()

    def _may_move(self, row):
        standby = not row.on and row.kind in (*SOURCES, "pump")
        return (row.operable or standby) and row.id not in {*self.failed, *self.case.lock}

    def _failed_zone(self):
        rows = self.case.rows
        start = {node for name in self.failed for node in ends(self.rows[name])} - {EARTH}
        solid = [r for r in rows if len(r.nodes) == 2 and r.on and r.id not in self.movable]
        return reach(start, solid)

    def _is_spur(self, row):
        switches = self.movable | {r.id for r in self.case.rows if r.operable or r.kind in SWITCHES}
        switches |= {r.id for r in self.case.rows if r.kind == "der" or r.demand < 0}
        switches |= {r.id for r in self.case.rows if r.nodes[1:] and any(self.needs[r.id].values())}
        if len(row.nodes) != 2 or row.id in switches:
            return False
        others = [other for other in self.case.rows if other is not row]
        sides = [reach({node}, others) for node in ends(row)]
        return sides[0] != sides[1] and any(
            EARTH not in side and not any(r.id in switches and side & set(ends(r)) for r in others)
            for side in sides
        )

    # Service

    def satisfied(self, name, live):
        needs = self.needs[name]
        return needs["AND"] <= live and (not needs["OR"] or bool(needs["OR"] & live))

    def _supported(self, candidates, live):
        rows = [self.rows[name] for name in candidates if self.satisfied(name, live)]
        fed = downstream(rows)
        return frozenset(row.id for row in rows if not row.nodes or is_fed(row, fed))

    def service(self, on, running, dead):
        """Drop what has lost its support, then add what can start. So a circle never starts."""
        candidates = frozenset(on - dead)
        live = candidates & running
        while (fewer := self._supported(live, live)) != live:
            live = fewer
        while (more := self._supported(candidates, live)) != live:
            live = more
        return live

    def after(self, state, on):
        """The state that follows when all that must is turned off, and then the rest on."""
        kept = self.service(state.on & on, state.live, self.dead)
        return State(frozenset(on), self.service(on, kept, self.dead), state.steady & kept)

    def replay(self, names):
        """The state before any step, and after each."""
        states = [self.isolated]
        for name in names:
            states.append(self.after(states[-1], states[-1].on ^ {name}))
        return states

    # Rule 1

    def joined(self, on, dead):
        """What has a closed path to a source that is on, with service or without."""
        rows = [self.rows[name] for name in on - dead]
        fed = reach({EARTH}, rows)
        return frozenset(row.id for row in rows if fed & set(ends(row)))

    def leaks(self, state):
        """The switches and sources through which the failed zone would be live."""
        fed = reach({EARTH}, [self.rows[name] for name in state.on - self.dead])
        return {
            name
            for name in state.on
            if set(ends(self.rows[name])) & self.zone and set(ends(self.rows[name])) & fed
        }

    # Rule 2

    def _in_a_loop(self, name, live):
        first, *second = ends(self.rows[name])
        others = [
            self.rows[o] for o in live - {name} if self.rows[o].system == self.rows[name].system
        ]
        return bool(second) and second[0] in reach({first}, others)

    def _is_fixed(self, row):
        """Whether it is plain conductor, so that a loop of such is normal even while it is dead."""
        needs = any(self.needs[row.id].values())
        return row.on and not (row.operable or row.kind in SOURCES or needs)

    def new_loops(self, state, since=None):
        """What is newly joined to a source and lies in an electric loop, or between two sources."""
        joined = self.joined(state.on, self.dead)
        return {
            name
            for name in joined - (self.normally_joined if since is None else since)
            if self.rows[name].system == "electric"
            and not self._is_fixed(self.rows[name])
            and self._in_a_loop(name, joined)
        }

    # Rules 4, 6 and 8

    def shortfall(self, state, system, limits):
        """What no routing within `limits` can carry, to a load or away from a DER."""
        graph, draw = nx.DiGraph(), Counter()

        def link(start, end, capacity):
            before = graph.get_edge_data(start, end, {"capacity": 0})["capacity"]
            graph.add_edge(start, end, capacity=before + capacity)

        for row in (self.rows[name] for name in sorted(state.live)):
            if row.system != system:
                continue
            nodes = ends(row)
            if row.kind == "load":
                draw[nodes[0]] += round(row.demand * _SCALE) * (
                    row.demand > 0 or row.id in state.steady
                )
            elif row.kind == "der":
                draw[nodes[0]] -= round(row.demand * _SCALE) * (row.id in state.steady)
            else:
                for way in ways(row):
                    link(*way, round(limits.get(row.id, 1e6) * _SCALE))
        draw[EARTH] = -sum(draw.values())
        for node, amount in draw.items():
            link(*((node, "taken") if amount > 0 else ("given", node)), abs(amount))
        demand = sum(amount for amount in draw.values() if amount > 0)
        if not demand or not any(name in limits for name in state.live):
            return 0
        flow = nx.maximum_flow_value(graph, "given", "taken", flow_func=nx.flow.edmonds_karp)
        return (demand - flow) / _SCALE

    def _rate(self):
        """Rule 6. In a mesh it is open which of the parallel ways was the overloaded one.

        So there are two sets of limits: a state beyond the `loose` ones is unsafe on any reading,
        and one within the `tight` ones is safe on any. Elsewhere the two are the same.
        """
        rated = {r.id: r.capacity for r in self.case.rows if r.capacity is not None}
        self.tight, self.loose = {}, {}
        for system in self.systems:
            own = {name: rated[name] for name in rated if self.rows[name].system == system}
            excess = {n: self.shortfall(self.normal, system, {n: own[n]}) for n in own}
            shared = self.shortfall(self.normal, system, {n: own[n] + excess[n] for n in own})
            for name in own.keys() - self.spurs:
                meshed = name in self.normal.live and self._in_a_loop(name, self.normal.live)
                for limits, over in (
                    (self.tight, excess[name]),
                    (self.loose, excess[name] + shared * meshed),
                ):
                    limits[name] = (own[name] + over) * (1.05 if over else 1)

    def overloaded(self, state, surely=True):
        """The systems that are beyond their limits on every reading, or else on some."""
        key = state.live, state.steady, surely or self.tight == self.loose
        if key not in self._verdicts:
            limits = self.loose if surely else self.tight
            self._verdicts[key] = {s for s in self.systems if self.shortfall(state, s, limits)}
        return self._verdicts[key]

    def worsened(self, before, after):
        """The systems that fall further short of their limits on every reading."""
        return {
            system
            for system in self.overloaded(after)
            if all(
                self.shortfall(after, system, limits) > self.shortfall(before, system, limits)
                for limits in (self.tight, self.loose)
            )
        }

    def safe(self, state):
        """Whether it surely obeys every rule, once the failed zone is cut off."""
        return not self.new_loops(state) and not self.overloaded(state, surely=False)

    # Ranking

    def rank(self, live):
        """Greater is better: the shares kept and served, at each priority from the highest."""
        rows = [self.rows[name] for name in self.loads]
        demand = {r.id: Fraction(1 if r.kind == "mission" else max(r.demand, 0)) for r in rows}
        total = Counter()
        for row in rows:
            total[row.system] += demand[row.id]
        share = {r.id: demand[r.id] / total[r.system] if demand[r.id] else _IDLE for r in rows}
        return [
            sum(share[r.id] for r in rows if r.priority == level and r.id in ids)
            for level in sorted({row.priority for row in rows}, reverse=True)
            for ids in (live & self.isolated.live, live)
        ]
