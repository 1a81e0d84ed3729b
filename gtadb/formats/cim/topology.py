"""Finds the node of each CIM terminal, and the nominal voltage of each node."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from gtadb.formats.cim import classes
from gtadb.formats.cim.objects import CimObject, CimObjects, in_order
from gtadb.formats.tables.report import Report, counted
from gtadb.graph.groups import Groups
from gtadb.model.errors import InputError


class Topology:
    """The nodes of a model, with their names, terminals and nominal voltages.

    The nodes are connectivity nodes where there are any (node-breaker), and otherwise topological
    nodes (bus-branch).
    """

    def __init__(self, objects: CimObjects, report: Report, volt: float) -> None:
        self._report, self._volt = report, volt
        places = {terminal: _place(terminal) for terminal in objects.of("Terminal")}
        self._check_joined(places)
        self.names = self.distinct((place, "") for place in dict.fromkeys(places.values()))
        self.node = {terminal: self.names[place] for terminal, place in places.items()}
        self.place = {name: place for place, name in self.names.items()}
        islands = objects.of("TopologicalIsland")
        self.slack_buses = {i.reference("AngleRefTopologicalNode") for i in islands} - {None}
        self._levels = Groups[str]()  # groups of nodes with no transformer between them
        for obj in objects.of(*classes.SWITCHES, *classes.LINES):
            self._levels.join_all([self.node[terminal] for terminal in obj.related("Terminal")])
        self._halves = dict(self._split_phases(objects))
        self._own: dict[str, float] = {}
        self._shared: dict[str, float] = {}
        for node, volts in self._stated_volts(objects):
            if volts > 0:
                self._own.setdefault(node, volts)
                self._shared.setdefault(self._levels.find(node), volts)

    def known_volts(self, node: str) -> float | None:
        """Return a node's nominal line-to-line voltage, or None if the files give none.

        Each half of a split phase is treated as one phase of a wye.
        """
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

    def bus_of(self, node: str) -> CimObject | None:
        """Return the node's TopologicalNode, which carries the solved voltage."""
        place = self.place[node]
        return place if place.kind == "TopologicalNode" else place.one("TopologicalNode")

    def distinct(self, prefixed: Iterable[tuple[CimObject, str]]) -> dict[CimObject, str]:
        """Return a unique id for each object, made of its prefix and its name.

        The mRID replaces a name that is empty or that could mean another object.
        """
        prefixes = dict(prefixed)
        names = {obj: prefix + (obj.name or obj.mrid) for obj, prefix in prefixes.items()}
        uses = Counter(name.casefold() for name in names.values())
        uses.update((p + t.mrid).casefold() for t, p in prefixes.items() if names[t] != p + t.mrid)
        taken = set()
        for obj, name in names.items():
            if uses[name.casefold()] > 1 and obj.name:
                self._report.warn("names that are not unique are replaced by the mRID", str(obj))
                name = prefixes[obj] + obj.mrid
            while name.casefold() in taken:  # mRIDs that differ only in letter case
                name += "'"
            taken.add(name.casefold())
            names[obj] = name
        return names

    def _check_joined(self, places: dict[CimObject, CimObject]) -> None:
        loose = [str(t.required("ConductingEquipment")) for t in places if places[t] is t]
        if not places:
            raise InputError("no terminals, so no network; give the equipment profile (EQ) too")
        if len(loose) > len(places) / 2:
            raise InputError(
                f"terminals on no node ({counted(loose)}); give the topology profile (TP) too"
            )
        if loose:
            self._report.warn("terminals on no node are left open", *loose)

    def _split_phases(self, objects: CimObjects) -> Iterator[tuple[str, float]]:
        """Yield each split-phase voltage level with the voltage of one half.

        Files give such nodes 120, 208 or 240 V, so the voltage is taken from the winding that feeds
        them.
        """
        for tank in objects.of("TransformerTank"):
            for end, info in ends_with_info(tank):
                code = end.text("orderedPhases") or end.text("phases")
                if "s" in code:
                    volts = info.positive("ratedU") * self._volt
                    both = "1" in code and "2" in code
                    yield self._levels.find(self._end_node(end)), volts / 2 if both else volts

    def _stated_volts(self, objects: CimObjects) -> Iterator[tuple[str, float]]:
        """Yield every statement of a node's nominal voltage, the most reliable first."""
        for node, place in self.place.items():
            for holder in (self.bus_of(node), place.reference("ConnectivityNodeContainer")):
                yield node, self._base(holder)
        for end in objects.of(*classes.ENDS):
            yield self._end_node(end), self._base(end)
        for terminal, node in self.node.items():
            obj = terminal.required("ConductingEquipment")
            if obj.kind not in classes.TRANSFORMERS:
                yield node, self._base(obj) or self._base(obj.reference("EquipmentContainer"))
        for source in objects.of("EnergySource"):
            for terminal in source.related("Terminal"):
                yield self.node[terminal], source.number("nominalVoltage", 0.0) * self._volt
        for end in objects.of("PowerTransformerEnd"):
            yield self._end_node(end), end.number("ratedU", 0.0) * self._volt

    def _end_node(self, end: CimObject) -> str:
        return self.node[end.required("Terminal")]

    def _base(self, obj: CimObject | None) -> float:
        if obj and obj.kind == "Bay":
            obj = obj.reference("VoltageLevel")
        base = obj and obj.reference("BaseVoltage")
        return base.number("nominalVoltage", 0.0) * self._volt if base else 0.0


def ends_with_info(transformer: CimObject) -> list[tuple[CimObject, CimObject]]:
    """Pair each transformer end with the object that holds its ratings.

    That object is the end itself or, for a tank, its TransformerEndInfo in the catalogue.
    """
    ends = in_order(transformer.related(*classes.ENDS), "endNumber")
    if transformer.kind != "TransformerTank":
        return [(end, end) for end in ends]
    assets = (transformer, *transformer.related("Asset"))
    codes = [code for asset in assets for code in asset.related("TransformerTankInfo")]
    infos = in_order(codes[0].related("TransformerEndInfo"), "endNumber") if codes else ()
    if len(infos) != len(ends):
        raise InputError(
            f"{transformer} has {len(ends)} ends but {len(infos)} TransformerEndInfo; "
            "give the catalogue too"
        )
    return list(zip(ends, infos, strict=True))


def _place(terminal: CimObject) -> CimObject:
    """Return the terminal's node, or the terminal itself if it is on no node."""
    if node := terminal.one("ConnectivityNode"):
        return node
    if not (bus := terminal.one("TopologicalNode")):
        return terminal
    # Where node-breaker and bus-branch parts meet, use the connectivity node that the other
    # terminals of the bus use.
    return (bus.referrers.get("ConnectivityNode") or [bus])[0]
