"""Reads pipes, pumps and valves as their own lines define them, before any status or control."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

from gtadb.formats.epanet.nodes import Nodes
from gtadb.formats.epanet.options import Settings
from gtadb.formats.epanet.pumps import read_pump
from gtadb.formats.epanet.series import Series
from gtadb.formats.epanet.text import Line, Text
from gtadb.formats.epanet.units import FOOT, Units, is_us
from gtadb.formats.epanet.valves import check_connections, loss_coefficient
from gtadb.model.component import Component
from gtadb.model.hydraulic import Curve, Link, Pattern, Pipe, Valve, ValveType
from gtadb.model.network import WATER

Action = Literal["OPEN", "CLOSED"] | float  # a status, or a speed or setting in gtadb's units

_PIPE_STATUSES = ("CV", "OPEN", "CLOSED")
# Each position of a PCV is a loss coefficient.
_VALVE_TYPES: dict[str, ValveType] = {name: name for name in get_args(ValveType)} | {"PCV": "TCV"}
_DEFAULT_ROUGHNESS = {"H-W": 130.0, "D-W": 0.0005, "C-M": 0.01}
_ORIFICE = 0.6 * math.sqrt(2 * 32.2 * FOOT) / 1000  # L/s through 1 mm2, at 1 m of head


@dataclass(frozen=True, slots=True, eq=False)
class FileLink:
    """A pipe, pump or valve, with the line of the file that defines it."""

    line: Line
    data: Link
    closed: bool = False
    speeds: Pattern | None = None  # a pump's speed pattern, if it has one
    opening: Curve | None = None  # a positional control valve's curve, empty if it is linear

    def setting(self, value: float, units: Units) -> Action:
        """Convert a number that any section gives as this link's setting to gtadb's units."""
        data = self.data
        if not isinstance(data, Valve) or data.type == "GPV":
            return value
        if self.opening is not None:
            return loss_coefficient(data, self.opening, value) if value > 0 else "CLOSED"
        if data.type == "FCV":
            return value * units.flow(1)
        return value if data.type == "TCV" else value * units.pressure

    def component(self) -> Component:
        match self.data:
            case Pipe(check=check):
                prefix, kind = "pipe", "check-valve" if check else "pipe"
            case Valve(type=type):
                prefix, kind = "valve", "valve" if type == "TCV" else type.lower()
            case _:
                prefix = kind = "pump"
        id, nodes = f"{prefix}.{self.line[0]}", (self.line[1], self.line[2])
        return Component(
            id=id,
            system=WATER,
            kind=kind,
            nodes=nodes,
            operable=kind == "valve",
            hydraulic=self.data,
        )


def read_links(text: Text, settings: Settings, series: Series, nodes: Nodes) -> dict[str, FileLink]:
    """Return the pipes, pumps and valves by id, in that order."""
    links: dict[str, FileLink] = {}
    for line in text.lines("PIPES") + text.lines("PUMPS") + text.lines("VALVES"):
        name = line.new_id(links)
        if line.look_up(1, nodes.lines, "node") is line.look_up(2, nodes.lines, "node"):
            raise line.error(f"same start and end nodes for link {name}")
        if line.section == "PIPES":
            links[name] = _pipe(line, text, settings)
        elif line.section == "PUMPS":
            links[name] = _pump(line, text, settings, series)
        else:
            links[name] = _valve(line, text, settings, series)
    check_connections(text.lines("VALVES"), nodes)
    joined = {name for link in links.values() for name in link.line.words[1:3]}
    for name, line in nodes.lines.items():
        if name not in joined and nodes.is_junction(name):
            raise line.error(f"unconnected node {name}")
    for line in text.lines("LEAKAGE"):
        link = line.look_up(0, links, "link")
        if isinstance(link.data, Pipe):
            links[line[0]] = replace(link, data=_leaking(link.data, line, settings.units))
        else:
            text.warn("as in EPANET, only pipes leak", line)
    return links


def _pipe(line: Line, text: Text, settings: Settings) -> FileLink:
    units, formula = settings.units, settings.options.headloss
    length, diameter = 330.0, 10.0
    if len(line) < 6:
        text.warn("pipes that lack a length, diameter or roughness get EPANET 2.3's default", line)
        # EPANET picks its defaults by the options that it has read so far.
        earlier = {
            option.keyword(0, "UNIT", "HEADL"): option
            for option in text.lines("OPTIONS")
            if option.number < line.number and len(option) > 1
        }
        if not is_us(earlier.get("UNIT")):
            length, diameter = 100.0, 254.0
        formula = formula if "HEADL" in earlier else "H-W"
    roughness = line.positive(5, _DEFAULT_ROUGHNESS[formula])
    if settings.options.headloss == "D-W":
        roughness *= 0.001 * units.length
    status, minor_loss = line.keyword(6, *_PIPE_STATUSES), 0.0
    if len(line) > 7 or not status:
        minor_loss = line.not_negative(6, 0.0)
        status = line.choice(7, *_PIPE_STATUSES) if len(line) > 7 else None
    if len(line) > 8 and (minor_loss or status != "OPEN") and not settings.version.is_certain:
        text.warn("EPANET 2.2, unlike gtadb, ignores the minor loss and status of long lines", line)
    sizes = line.positive(3, length) * units.length, line.positive(4, diameter) * units.diameter
    return FileLink(line, Pipe(*sizes, roughness, minor_loss, status == "CV"), status == "CLOSED")


def _leaking(pipe: Pipe, line: Line, units: Units) -> Pipe:
    """Return the pipe with its leakage.

    The file gives the area of cracks in mm2, and its growth with head, per 100 units of length.
    """
    scale = _ORIFICE * pipe.length / (100 * units.length)
    return replace(pipe, leakage=(line.not_negative(1) * scale, line.not_negative(2) * scale))


def _pump(line: Line, text: Text, settings: Settings, series: Series) -> FileLink:
    pump, speeds = read_pump(line, settings, series)
    if pump.power_kw and settings.version.is_2_3 and not settings.units.is_us:
        text.warn("pumps have the kilowatts stated, where EPANET 2.3.5 gives them 34 % more", line)
    return FileLink(line, pump, speeds=speeds)


def _valve(line: Line, text: Text, settings: Settings, series: Series) -> FileLink:
    units, name = settings.units, line.choice(4, *_VALVE_TYPES)
    minor_loss = max(line.value(6, 0.0), 0.0)  # EPANET 2.2 treats a negative value as zero
    valve = Valve(_VALVE_TYPES[name], line.positive(3) * units.diameter, minor_loss=minor_loss)
    if name == "GPV":
        curve = series.curve(line, 5, least_points=2)
        losses = tuple((units.flow(flow), head * units.length) for flow, head in curve)
        return FileLink(line, replace(valve, curve=losses))
    if len(line) < 6:
        text.warn("as in EPANET 2.3, valves that lack a setting are set to zero", line)
    link = FileLink(line, valve)
    if name == "PCV":
        link = replace(link, opening=series.curve(line, 7) if len(line) > 7 else ())
    setting = link.setting(line.value(5, 0.0), units)
    if isinstance(setting, str):
        return replace(link, closed=True)
    return replace(link, data=replace(valve, setting=setting))
