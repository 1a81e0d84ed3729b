"""The node of each terminal, and its nominal voltage."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from gtadb.formats.cim import classes
from gtadb.formats.cim.objects import Thing, Things, in_order
from gtadb.formats.tables.report import Report, counted
from gtadb.graph.groups import Groups
from gtadb.model.errors import InputError


class Topology:
    """Connectivity nodes where there are any (node-breaker), else topological ones (bus-branch)."""

    def __init__(self, things: Things, report: Report, volt: float) -> None:
        self._report, self._volt = report, volt
        places = {terminal: _place(terminal) for terminal in things.of("Terminal")}
        self._check_joined(places)
        self.names = self.distinct((place, "") for place in dict.fromkeys(places.values()))
        self.node = {terminal: self.names[place] for terminal, place in places.items()}
        self.place = {name: place for place, name in self.names.items()}
        islands = things.of("TopologicalIsland")
        self.references = {island.link("AngleRefTopologicalNode") for island in islands} - {None}
        self._levels = Groups[str]()  # what no transformer divides
        for thing in things.of(*classes.SWITCHES, *classes.LINES):
            self._levels.join_all([self.node[terminal] for terminal in thing.related("Terminal")])
        self._halves = dict(self._split_phases(things))
        self._own: dict[str, float] = {}
        self._shared: dict[str, float] = {}
        for node, volts in self._stated_volts(things):
            if volts > 0:
                self._own.setdefault(node, volts)
                self._shared.setdefault(self._levels.find(node), volts)

    def known_volts(self, node: str) -> float | None:
        """Between phases. For a split phase, as if each half were a phase of a wye."""
        level = self._levels.find(node)
        if level in self._halves:
            return self._halves[level] * math.sqrt(3)
        return self._own.get(node) or self._shared.get(level)

    def volts(self, node: str) -> float:
        if not (volts := self.known_volts(node)):
            raise InputError(f"node {node} has no nominal voltage; give it a BaseVoltage")
        return volts

    def is_split(self, node: str) -> bool:
        return self._levels.find(node) in self._halves

    def bus_of(self, node: str) -> Thing | None:
        """Its topological node, which carries the solved voltage."""
        place = self.place[node]
        return place if place.kind == "TopologicalNode" else place.one("TopologicalNode")

    def distinct(self, prefixed: Iterable[tuple[Thing, str]]) -> dict[Thing, str]:
        """Each prefix and name, or the mRID where the name is empty or could mean another."""
        prefixes = dict(prefixed)
        names = {thing: prefix + (thing.name or thing.mrid) for thing, prefix in prefixes.items()}
        uses = Counter(name.casefold() for name in names.values())
        uses.update((p + t.mrid).casefold() for t, p in prefixes.items() if names[t] != p + t.mrid)
        taken = set()
        for thing, name in names.items():
            if uses[name.casefold()] > 1 and thing.name:
                self._report.warn("names that are not unique give way to the mRID", str(thing))
                name = prefixes[thing] + thing.mrid
            while name.casefold() in taken:  # mRIDs that differ only in letter case
                name += "'"
            taken.add(name.casefold())
            names[thing] = name
        return names

    def _check_joined(self, places: dict[Thing, Thing]) -> None:
        loose = [str(t.needed("ConductingEquipment")) for t, place in places.items() if t is place]
        if not places:
            raise InputError("no terminals, so no network; give the equipment profile (EQ) too")
        if len(loose) > len(places) / 2:
            raise InputError(
                f"terminals on no node ({counted(loose)}); give the topology profile (TP) too"
            )
        if loose:
            self._report.warn("terminals on no node are left open", *loose)

    def _split_phases(self, things: Things) -> Iterator[tuple[str, float]]:
        """Files give these 120, 208 or 240 V, so the winding that feeds them is asked."""
        for tank in things.of("TransformerTank"):
            for end, sheet in with_sheets(tank):
                code = end.text("orderedPhases") or end.text("phases")
                if "s" in code:
                    volts = sheet.positive("ratedU") * self._volt
                    both = "1" in code and "2" in code
                    yield self._levels.find(self._end_node(end)), volts / 2 if both else volts

    def _stated_volts(self, things: Things) -> Iterator[tuple[str, float]]:
        """All that is said of the nodes' voltages, the most trusted first."""
        for node, place in self.place.items():
            for holder in filter(
                None, (self.bus_of(node), place.link("ConnectivityNodeContainer"))
            ):
                yield node, self._base(holder)
        for end in things.of(*classes.ENDS):
            yield self._end_node(end), self._base(end)
        for terminal, node in self.node.items():
            thing = terminal.needed("ConductingEquipment")
            if thing.kind not in classes.TRANSFORMERS:
                yield node, self._base(thing) or self._base(thing.link("EquipmentContainer"))
        for source in things.of("EnergySource"):
            for terminal in source.related("Terminal"):
                yield self.node[terminal], source.number("nominalVoltage", 0.0) * self._volt
        for end in things.of("PowerTransformerEnd"):
            yield self._end_node(end), end.number("ratedU", 0.0) * self._volt

    def _end_node(self, end: Thing) -> str:
        return self.node[end.needed("Terminal")]

    def _base(self, thing: Thing | None) -> float:
        if thing and thing.kind == "Bay":
            thing = thing.link("VoltageLevel")
        base = thing and thing.link("BaseVoltage")
        return base.number("nominalVoltage", 0.0) * self._volt if base else 0.0


def with_sheets(transformer: Thing) -> list[tuple[Thing, Thing]]:
    """Each end, and what holds its ratings: itself, or for a tank its entry in a catalogue."""
    ends = in_order(transformer.related(*classes.ENDS), "endNumber")
    if transformer.kind != "TransformerTank":
        return [(end, end) for end in ends]
    assets = (transformer, *transformer.related("Asset"))
    codes = [code for asset in assets for code in asset.related("TransformerTankInfo")]
    sheets = in_order(codes[0].related("TransformerEndInfo"), "endNumber") if codes else ()
    if len(sheets) != len(ends):
        raise InputError(
            f"{transformer} has {len(ends)} ends but {len(sheets)} TransformerEndInfo; "
            "give the catalogue too"
        )
    return list(zip(ends, sheets, strict=True))


def _place(terminal: Thing) -> Thing:
    """Its node, or itself if it has none."""
    if node := terminal.one("ConnectivityNode"):
        return node
    if not (bus := terminal.one("TopologicalNode")):
        return terminal
    # Where the two styles meet, the bus must be the node that its other terminals use.
    return (bus.referrers.get("ConnectivityNode") or [bus])[0]
