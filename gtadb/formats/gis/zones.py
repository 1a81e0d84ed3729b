"""Checks that need the whole system: the direction of devices, and switches that are bypassed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from scipy.cluster.hierarchy import DisjointSet

from gtadb.formats.gis.assets import DIRECTED_KINDS, Asset, End
from gtadb.formats.gis.sides import FEEDS, Topology
from gtadb.formats.tables.report import Report
from gtadb.model.component import SOURCE_KINDS


def orient(assets: Sequence[Asset], topology: Topology, report: Report) -> None:
    """Set the direction of transformers, pumps and other directed devices that are drawn as points.

    A device leads away from the sources if they are all on one side of it, and otherwise follows
    the way its lines are drawn. One that is drawn as a line keeps its direction, with a warning if
    it points towards all the sources.
    """
    directed = [asset for asset in assets if asset.kind in DIRECTED_KINDS]
    inlets = _inlets(assets, directed, topology) if directed else {}
    for asset in directed:
        place, is_backward = asset.row.place, inlets.get(asset) is asset.ends[1]
        if asset not in topology.unsure:
            if is_backward and asset.is_line and not asset.is_named:
                remark = "are drawn towards all the sources, and are read so; check their direction"
                report.warn(f"{place.path}: some transformers or pumps {remark}", asset.id)
        elif is_backward:
            asset.ends.reverse()
            asset.ends[0].column, asset.ends[1].column = "from", "to"
            if topology.unsure[asset]:
                remark = "lead away from the sources, against the way their lines are drawn"
                report.warn(f"{place.path}: some transformers or pumps {remark}", asset.id)
        elif asset not in inlets and topology.unsure[asset]:
            report.warn(
                f"{place.path}: some transformers or pumps take their direction from the way "
                f"their lines are drawn; check it, or fill '{FEEDS}'",
                asset.id,
            )
        elif asset not in inlets:
            problem = f"neither the sources nor its lines show which way {asset.id} leads"
            report.refuse(place, None, f"{problem}; name its 'to' line in a column '{FEEDS}'")


def report_bypasses(assets: Sequence[Asset], topology: Topology, report: Report) -> None:
    """Warn of each switch whose two sides are also joined by lines that have no switch.

    A switch that is drawn over an unbroken line would appear to be open and still isolate nothing.
    """
    switches = [asset for asset in assets if asset.is_switch]
    zones = _zones(assets, topology, set(switches))
    for switch in switches:
        if not switch.is_named and zones.connected(*switch.ends):
            report.warn(
                f"{switch.row.place.path}: some switches are bypassed, since lines with no switch "
                "join their two sides; check that no line is drawn past them",
                switch.id,
            )


def _inlets(assets: Sequence[Asset], directed: list[Asset], topology: Topology) -> dict[Asset, End]:
    """Return the end that faces the sources, for each directed asset with no source beyond it.

    Directed assets divide the system into zones. A zone that has no source and one neighbour is fed
    from that neighbour, and is then set aside.
    """
    zones = _zones(assets, topology, set(directed))
    supplied = {zones[asset.ends[0]] for asset in assets if asset.kind in SOURCE_KINDS}
    facing: dict[Hashable, dict[Hashable, list[End]]] = defaultdict(lambda: defaultdict(list))
    for asset in directed:
        for near, far in (asset.ends, asset.ends[::-1]):
            if zones[near] != zones[far]:
                facing[zones[near]][zones[far]].append(far)
    reached, seen = list(supplied), set(supplied)
    for zone in reached:
        reached += (new := facing[zone].keys() - seen)
        seen |= new
    inlets: dict[Asset, End] = {}
    leaves = [zone for zone in seen - supplied if len(facing[zone]) == 1]
    for leaf in leaves:
        feeding, ends = facing[leaf].popitem()
        inlets.update({end.asset: end for end in ends})
        del facing[feeding][leaf]
        if feeding not in supplied and len(facing[feeding]) == 1:
            leaves.append(feeding)
    return inlets


def _zones(assets: Sequence[Asset], topology: Topology, borders: set[Asset]) -> DisjointSet:
    """Group the ends into zones that are connected without crossing any asset in `borders`."""
    ends = [end for asset in assets for end in asset.ends]
    zones = DisjointSet(ends)
    named: dict[str, End] = {}
    for end in ends:
        if end.name:
            zones.merge(named.setdefault(end.name.casefold(), end), end)
    # Part by part, since a device may lie between two parts of a line.
    conductors = [
        asset.ends[i : i + 2]
        for asset in assets
        if asset not in borders
        for i in range(0, len(asset.ends), 2)
    ]
    for group in (*topology.nodes, *conductors):
        for end in group[1:]:
            zones.merge(group[0], end)
    return zones
