"""A crew's view of one electric system: what is joined to what, as its switches are moved.

It works from a table's rows with networkx, and shares no code with gtadb.
"""

import networkx as nx

SOURCES, PROTECTIVE = ("source", "generator"), ("breaker", "recloser", "fuse")
NO_LOAD_BREAK = ("fuse", "disconnector")


class Crew:
    """The positions of the switches, the failures and the tags, and what has lost supply so far."""

    def __init__(self, case, failed=(), tags=()):
        self.rows = {row.id: row for row in case.rows}
        self.normal = frozenset(row.id for row in case.rows if row.on)
        self.on, self.failed, self.tags = set(self.normal), set(failed), set(tags)
        self.lost = set()

    def graph(self, on=None):
        """Join each row that is on to its nodes, and each source to the grid."""
        graph = nx.Graph()
        graph.add_node("grid")
        for row in self.rows.values():
            graph.add_nodes_from(row.nodes)
            if row.id in (self.on if on is None else on):
                ends = (*row.nodes, *["grid"] * (row.kind in SOURCES))
                graph.add_edges_from((row.id, end) for end in ends)
        return graph

    def live(self, on=None):
        return nx.node_connected_component(self.graph(on), "grid")

    def served(self):
        return {name for name in self.live() if self.kind(name) == "load"}

    def kind(self, name):
        return self.rows[name].kind if name in self.rows else None

    def has_loop(self):
        return not nx.is_forest(self.graph().subgraph(self.live()))

    def trips(self):
        """The first protective device on the way from each live failure to its source."""
        found, graph = set(), self.graph()
        for name in self.failed & self.live():
            way = nx.shortest_path(graph, name, "grid")
            devices = (n for n in way if self.kind(n) in PROTECTIVE and n not in self.failed)
            found.add(next(devices, None))
        return found - {None}

    def carries_current(self, name):
        """Whether moving a device changes what is fed, or makes or breaks a live loop."""
        without, with_it = self.live(self.on - {name}), self.live(self.on | {name})
        drawing = {
            n for n in with_it - without if self.kind(n) in ("load", "der") or n in self.failed
        }
        return bool(drawing) or without >= set(self.rows[name].nodes)

    def flow(self, name):
        """The load less the running generation beyond a row that is on, in a radial state."""
        beyond = [self.rows[n] for n in self.live() - self.live(self.on - {name}) if n in self.rows]
        loads = sum(row.demand for row in beyond if row.kind == "load")
        return abs(
            loads - sum(r.demand for r in beyond if r.kind == "der" and r.id not in self.lost)
        )

    def move(self, name):
        had = self.live()
        self.on ^= {name}
        self.lost |= had - self.live()

    def is_switch(self, name):
        return len(self.rows[name].nodes) == 2 and self.rows[name].kind != "line"

    def zone(self, name, work):
        """The nodes that no switch which may be opened divides from a component."""
        fixed = {
            n
            for n in self.on
            if len(self.rows[n].nodes) == 2
            and (not self.rows[n].operable or n in self.failed | self.tags | work)
        }
        graph = self.graph(fixed)
        return set().union(*(nx.node_connected_component(graph, n) for n in self.rows[name].nodes))

    def reaching(self, zone):
        """The rows that are on and lead out of a zone, or generate in it and could be opened."""
        return {
            row.id
            for row in map(
                self.rows.get, self.on - {n for n in self.failed if self.kind(n) == "der"}
            )
            if zone & set(row.nodes)
            and (
                not zone >= set(row.nodes)
                or row.kind in SOURCES
                or (row.kind == "der" and row.operable)
            )
        }

    def states(self):
        """The present state, as the rows of a table."""
        moved = [{"id": n, "state": "on" if n in self.on else "off"} for n in self.on ^ self.normal]
        failed = [{"id": name, "state": "failed"} for name in self.failed]
        return [*moved, *failed, *({"id": name, "tag": "Crew at work"} for name in self.tags)]
