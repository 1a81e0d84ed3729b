"""Reads junctions, reservoirs and tanks, with their demands, emitters and coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gtadb.formats.epanet.options import Settings
from gtadb.formats.epanet.series import Series
from gtadb.formats.epanet.text import Line, Text, number_in
from gtadb.formats.epanet.units import LITRES
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Curve, Demand, Outlet, Reservoir, Tank
from gtadb.model.network import WATER, Node


class Nodes:
    """The junctions, reservoirs and tanks of a file.

    As in EPANET, the number of values on a line tells a tank from a reservoir, in either section.
    """

    def __init__(self, text: Text, settings: Settings, series: Series) -> None:
        self._text, self._settings, self._series = text, settings, series
        self._units, self._options = settings.units, settings.options
        self._junctions = text.lines("JUNCTIONS")
        self._sources = sorted(text.lines("RESERVOIRS", "TANKS"), key=_is_tank)
        if not self._junctions:
            raise InputError(f"{text.path}: no [JUNCTIONS], so it is not an EPANET network")
        if not self._sources:
            raise InputError(f"{text.path}: no tanks or reservoirs in the network")
        self.lines: dict[str, Line] = {}
        for line in text.lines("JUNCTIONS", "RESERVOIRS", "TANKS"):
            self.lines[line.new_id(self.lines)] = line

    def is_junction(self, name: str) -> bool:
        return self.lines[name].section == "JUNCTIONS"

    def is_fixed_head(self, name: str) -> bool:
        line = self.lines[name]
        return not self.is_junction(name) and not (_is_tank(line) and line.value(5))

    def has_volume_curve(self, name: str) -> bool:
        line = self.lines[name]
        return len(line) > 7 and line[7][:1] not in ("", "*")

    def places(self) -> dict[tuple[str, str], Node]:
        """Return each node's coordinates and elevation. A reservoir has a head but no elevation."""
        found: dict[str, tuple[float | None, ...]] = {}
        for line in self._text.lines("COORDINATES"):
            place = tuple(map(number_in, line.words[1:3]))
            if line[0] in self.lines and len(place) == 2 and None not in place:
                found[line[0]] = place
            else:
                self._text.warn("faulty coordinates, or those of no node, are left out", line[0])
        places = {}
        for line in self._junctions + self._sources:
            name = line[0]
            x, y = found.get(name, (None, None))
            is_reservoir = not (self.is_junction(name) or _is_tank(line))
            elevation = None if is_reservoir else line.value(1, 0.0) * self._units.length
            places[WATER, name] = Node(x=x, y=y, elevation=elevation)
        return places

    def sources(self) -> Iterator[Component]:
        """Yield the reservoirs and then the tanks."""
        for line in self._sources:
            yield self._tank(line) if _is_tank(line) else self._reservoir(line)

    def outlets(self) -> Iterator[Component]:
        """Yield a component for each junction at which water leaves or enters."""
        emitters = self._emitters()
        for name, demands in self._demands().items():
            data = Outlet(demands, emitters.get(name, 0.0))
            now = sum(d.base * self._options.at_start(d.pattern) for d in demands)
            if demands:
                kind = "der" if (now or sum(demand.base for demand in demands)) < 0 else "load"
                yield _at(name, "junction", kind, demand=abs(now), hydraulic=data)
            elif data.emitter:
                yield _at(name, "junction", "emitter", hydraulic=data)

    def _reservoir(self, line: Line) -> Component:
        head, pattern = line.value(1) * self._units.length, self._series.pattern(line, 2)
        data = Reservoir(head, self._options, pattern)
        return _at(line[0], "reservoir", "reservoir", hydraulic=data)

    def _tank(self, line: Line) -> Component:
        metres = self._units.length
        level, lowest, highest, diameter = (line.not_negative(i) * metres for i in range(2, 6))
        if not diameter:
            self._text.warn("tanks of no diameter are fixed heads, and never run dry", line)
            head = Reservoir(line.value(1) * metres + level, self._options)
            return _at(line[0], "tank", "reservoir", hydraulic=head)
        volumes: Curve = ()
        if self.has_volume_curve(line[0]):
            curve = self._series.curve(line, 7, least_points=2)
            volumes = tuple((x * metres, y * metres**3) for x, y in curve)
        is_covered = not volumes or (volumes[0][0] <= lowest and highest <= volumes[-1][0])
        if not (lowest <= level <= highest and is_covered):
            raise line.error(f"invalid lower/upper levels for tank {line[0]}")
        overflows = len(line) > 8 and line.choice(8, "YES", "NO") == "YES"
        data = Tank(level, lowest, highest, diameter, self._options, volumes, overflows)
        return _at(line[0], "tank", "tank", hydraulic=data)

    def _demands(self) -> dict[str, tuple[Demand, ...]]:
        """Return each junction's demands. Lines in [DEMANDS] replace the one on its own line."""
        multiplier = self._settings.lines.get("DEMAND")
        listed: dict[str, list[Line]] = {}
        for line in self._text.lines("DEMANDS"):
            if line[0] in self.lines or not line.keyword(0, "MULT"):
                if self._is_at_junction(line):
                    listed.setdefault(line[0], []).append(line)
            elif multiplier is None or multiplier.number < line.number:
                multiplier = line
        scale = float(LITRES)
        if multiplier:
            scale *= multiplier.positive(1 if multiplier.section == "DEMANDS" else 2)
        default = self._series.patterns.get(self._settings.default_pattern, ())
        demands = {}
        for own in self._junctions:
            given = [(line.value(1), line, 2) for line in listed.get(own[0], ())]
            every = (
                Demand(
                    base * self._units.cubic_metres_per_s * scale,
                    self._series.pattern(line, index, default),
                )
                for base, line, index in given or [(own.value(2, 0.0), own, 3)]
            )
            demands[own[0]] = tuple(demand for demand in every if demand.base)
        return demands

    def _emitters(self) -> dict[str, float]:
        units, version, emitters = self._units, self._settings.version, {}
        for line in filter(self._is_at_junction, self._text.lines("EMITTERS")):
            pressure = units.pressure
            if coefficient := line.not_negative(1):
                what = "the unit of pressure in an emitter's coefficient"
                pressure = version.choose(pressure, units.emitter_pressure, what, line)
            scale = units.flow(1) / pressure**self._options.emitter_exponent
            emitters[line[0]] = coefficient * scale
        return emitters

    def _is_at_junction(self, line: Line) -> bool:
        line.look_up(0, self.lines, "node")
        if not (is_at_junction := self.is_junction(line[0])):
            self._text.warn("as in EPANET, a tank or reservoir has no demand or emitter", line)
        return is_at_junction


def _is_tank(line: Line) -> bool:
    return len(line) > 3


def _at(name: str, prefix: str, kind: str, **fields: Any) -> Component:
    return Component(id=f"{prefix}.{name}", system=WATER, kind=kind, nodes=(name,), **fields)
