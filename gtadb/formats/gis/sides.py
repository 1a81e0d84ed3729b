"""Splitting of a junction into nodes, by what lies on each side of the devices drawn there."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from gtadb.formats.gis.assets import EXACT_M, Asset, End, Junction
from gtadb.formats.tables.report import Report, counted
from gtadb.model.component import SOURCE_KINDS

FEEDS = "feeds"

Node = list[End]

_SERVING = ("transformer", "fuse")  # beside a main line, these serve a branch


@dataclass(slots=True)
class Topology:
    """The nodes found so far in one system, and the devices whose direction is still open."""

    nodes: list[Node] = field(default_factory=list)
    unsure: dict[Asset, bool] = field(default_factory=dict)
    """For each device that may be reversed, whether the drawing of its lines gave a direction."""


class _UnclearError(Exception):
    """The sides of a device cannot be told. The arguments are the device and the problem."""


def split_junction(junction: Junction, topology: Topology, report: Report) -> None:
    """Add a junction's nodes to the topology, or refuse a device whose sides cannot be told."""
    if junction.is_named:
        topology.nodes += [[end] for end in junction.ends]
    elif not junction.devices:
        topology.nodes.append(junction.ends)
    else:
        try:
            if len(junction.devices) > 1 or FEEDS in junction.devices[0].row.cells:
                topology.nodes += _as_stated(junction)
            else:
                _by_drawing(junction, topology, report)
        except _UnclearError as error:
            device, problem = error.args
            report.refuse(device.row.place, None, f"{device.id} at {junction.where} {problem}")


def _unclear(device: Asset, junction: Junction) -> _UnclearError:
    others = dict.fromkeys(end.asset.id for end in junction.ends if end.asset is not device)
    return _UnclearError(
        device,
        f"meets others ({counted(others)}) that could be on either side of it; name those on its "
        f"'to' side in a column '{FEEDS}', or move it along its line",
    )


def _as_stated(junction: Junction) -> list[Node]:
    """Return a junction's nodes according to the column `feeds` of its devices.

    Whatever a device feeds is at its `to` node. Everything that no device feeds shares one node.
    """
    inlets = [device.ends[0] for device in junction.devices]
    free = [*inlets, *junction.through, *junction.lines, *junction.points]
    # The id of a line that passes through refers to the part that is drawn onward from here.
    by_id = {end.asset.id.casefold(): end for end in sorted(free, key=lambda e: e.column == "from")}
    feeders: dict[End, Asset] = {}
    nodes = {device: [device.ends[1]] for device in junction.devices}
    for device in junction.devices:
        if not (text := device.row.cells.get(FEEDS)):
            raise _unclear(device, junction)
        for name in [text] if text.casefold() in by_id else re.split(r"\s*[,;]\s*", text):
            if not (end := by_id.get(name.casefold())):
                raise _UnclearError(device, f"feeds '{name}', which is not there; correct it")
            if feeders.setdefault(end, device) is not device:
                raise _UnclearError(device, f"feeds {name}, as {feeders[end].id} does; keep one")
            nodes[device].append(end)
    reached = [inlet.asset for inlet in inlets if inlet not in feeders]
    for device in reached:
        reached += {end.asset for end in nodes[device][1:] if end.asset.is_device}
    if circle := nodes.keys() - reached:
        raise _UnclearError(min(circle, key=lambda d: d.id), f"feeds itself; correct '{FEEDS}'")
    return [[end for end in free if end not in feeders], *nodes.values()]


def _by_drawing(junction: Junction, topology: Topology, report: Report) -> None:
    """Add the two nodes of a junction's only device, judging its sides from the drawing."""
    (device,) = junction.devices
    before, after = _two_sides(device, junction, report)
    inlet, outlet = device.ends
    if inlet.name or outlet.name:
        agrees = _names(before, inlet) or _names(after, outlet)
        if agrees == (_names(after, inlet) or _names(before, outlet)):
            raise _unclear(device, junction)
        before, after = (before, after) if agrees else (after, before)
    else:
        forward, backward = _is_drawn(before, after), _is_drawn(after, before)
        before, after = (after, before) if backward and not forward else (before, after)
        topology.unsure[device] = forward != backward
    topology.nodes += [[inlet, *before], [outlet, *after]]


def _names(side: Node, own: End) -> bool:
    """Return whether some end on this side has the same node name as the device's end `own`."""
    return bool(own.name) and any(end.key == own.key for end in side)


def _is_drawn(before: Node, after: Node) -> bool:
    """Return whether the drawing leads from `before` to `after`.

    It does if a line or a source leads in on the first side, or that side is empty, and nothing
    leads in on the second.
    """

    def leads_in(end: End) -> bool:
        return end.column == "to" if end.asset.is_line else end.asset.kind in SOURCE_KINDS

    return (not before or any(map(leads_in, before))) and not any(map(leads_in, after))


def _two_sides(device: Asset, junction: Junction, report: Report) -> tuple[Node, Node]:
    """Divide the other ends at a junction between the two sides of its device."""
    lines, points, through = junction.lines, junction.points, junction.through
    sources = [end for end in points if end.asset.kind in SOURCE_KINDS]
    loads = [end for end in points if end.asset.kind not in SOURCE_KINDS]
    ends = [*through, *lines]
    if not ends and not points:
        raise _UnclearError(
            device, "is on no line, so it would separate nothing; move it onto its line"
        )
    if not ends:
        return sources, loads
    if len(ends) == 2 and not points:
        return ends[:1], ends[1:]
    if len(ends) == 1 and not (sources and loads):
        return ends, points
    if not through and len(own := [end for end in lines if _lies_along(device, end)]) == 1:
        return [end for end in (*lines, *points) if end not in own], own
    if through and device.kind in _SERVING and not sources and len(lines) + bool(loads) == 1:
        main, branch = through, lines + loads
    elif len(ends) == 2 and device.kind == "transformer" and not sources:
        main, branch = ends, loads
    else:
        raise _unclear(device, junction)
    report.warn(
        f"{device.row.place.path}: a transformer or fuse on a line that goes on is taken to serve "
        f"only the branch or loads at its point; if it is in the line itself, fill '{FEEDS}'",
        device.id,
    )
    return main, branch


def _lies_along(device: Asset, end: End) -> bool:
    """Return whether the device is drawn exactly on this line, a little way from the line's end."""
    is_off_the_end = math.dist(device.ends[0].at_m, end.at_m) > 2 * EXACT_M
    return is_off_the_end and bool(end.asset.shape.distance(device.shape) <= EXACT_M)
