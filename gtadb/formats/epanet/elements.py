"""Turn wntr's nodes and links into components, as they stand at time zero."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gtadb.formats.epanet.options import Units, demand_multiplier
from gtadb.formats.epanet.start import Start
from gtadb.formats.epanet.text import Sections
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import (
    Curve,
    Demand,
    Options,
    Outlet,
    Pattern,
    Pipe,
    Pump,
    Reservoir,
    Tank,
    Valve,
)
from gtadb.model.network import WATER

_LITRES = 1000  # wntr's flows are in cubic metres


@dataclass(frozen=True)
class Elements:
    """One file, as each of its readers sees it."""

    model: Any  # wntr's
    sections: Sections
    start: Start
    units: Units
    options: Options

    def __iter__(self) -> Iterator[Component]:
        model = self.model
        yield from (self._reservoir(node) for _, node in model.reservoirs())
        yield from (self._tank(node) for _, node in model.tanks())
        yield from (self._pipe(link) for _, link in model.pipes())
        yield from (self._pump(link) for _, link in model.pumps())
        yield from (self._valve(link) for _, link in model.valves())
        yield from filter(None, (self._junction(node) for _, node in model.junctions()))

    def _reservoir(self, node: Any) -> Component:
        data = Reservoir(node.base_head, self.options, self._pattern(node.head_pattern_name))
        return _at(node, "reservoir", "reservoir", hydraulic=data)

    def _tank(self, node: Any) -> Component:
        if not node.diameter and not node.vol_curve:  # which EPANET takes for a fixed head
            head = node.elevation + node.init_level
            return _at(node, "tank", "reservoir", hydraulic=Reservoir(head, self.options))
        levels = node.init_level, node.min_level, node.max_level
        volumes = tuple(map(tuple, node.vol_curve.points)) if node.vol_curve else ()
        data = Tank(*levels, node.diameter, self.options, volumes, bool(node.overflow))
        return _at(node, "tank", "tank", hydraulic=data)

    def _pipe(self, link: Any) -> Component:
        data = Pipe(link.length, link.diameter, link.roughness, link.minor_loss, link.check_valve)
        if data.check:
            return _along(link, "pipe", "check-valve", hydraulic=data)
        closed = self.start.links[link.name].closed
        return _along(link, "pipe", "pipe", on=not closed, operable=closed, hydraulic=data)

    def _pump(self, link: Any) -> Component:
        state = self.start.links[link.name]
        speed = state.setting or link.base_speed or 1.0
        if link.pump_type == "POWER":
            data = Pump(power_kw=self._power(link.name), speed=speed)
        else:
            data = Pump(_in_litres(link.get_pump_curve().points), speed=speed)
        on = bool(state.setting) and not state.closed
        return _along(link, "pump", "pump", on=on, hydraulic=data)

    def _valve(self, link: Any) -> Component:
        state, type = self.start.links[link.name], link.valve_type
        regulates = type in ("PRV", "PSV") and state.setting is not None
        on = regulates or not state.closed
        setting = state.setting
        curve: Curve = ()
        if type == "GPV":
            setting, curve = None, _in_litres(link.headloss_curve.points)
        elif type != "TCV":
            if not on:  # were it put back in service, it would regulate
                setting = self._settings[link.name]
            if setting is not None:
                setting *= self.units.flow if type == "FCV" else self.units.pressure
        if setting is not None and setting < 0:
            raise InputError(f"valve {link.name} has a negative setting")
        data = Valve(type, link.diameter, setting, link.minor_loss, curve)
        kind = "valve" if type == "TCV" else type.lower()
        return _along(link, "valve", kind, on=on, operable=type == "TCV", hydraulic=data)

    def _junction(self, node: Any) -> Component | None:
        demands = tuple(
            Demand(d.base_value * self._scale, self._pattern(d.pattern_name or self._default))
            for d in node.demand_timeseries_list
            if d.base_value
        )
        data = Outlet(demands, self._emitters.get(node.name, 0.0))
        now = sum(d.base * self.options.at_start(d.pattern) for d in demands)
        if self.start.solved and not data.emitter:
            expected = self.start.demands[node.name] * self.units.flow
            if not math.isclose(now, expected, rel_tol=1e-3, abs_tol=1e-3):
                raise InputError(
                    f"junction {node.name} has a demand of {now:.4g} L/s for wntr but "
                    f"{expected:.4g} for EPANET; save the file again from EPANET"
                )
        if not demands:
            return _at(node, "junction", "emitter", hydraulic=data) if data.emitter else None
        kind = "der" if (now or sum(demand.base for demand in demands)) < 0 else "load"
        return _at(node, "junction", kind, demand=abs(now), hydraulic=data)

    def _power(self, name: str) -> float:
        """By EPANET's own horsepower, which is not quite wntr's."""
        words = next(words for words in self.sections["PUMPS"] if words[0] == name)
        given = dict(zip(map(str.upper, words[3::2]), words[4::2], strict=False))
        return float(given["POWER"]) * self.units.power

    def _pattern(self, name: str | None) -> Pattern:
        return self._patterns[name] if name else ()

    @cached_property
    def _patterns(self) -> dict[str, Pattern]:
        found = {name: tuple(p.multipliers.tolist()) for name, p in self.model.patterns()}
        return {name: () if set(values) <= {1} else values for name, values in found.items()}

    @cached_property
    def _default(self) -> str:
        return str(self.model.options.hydraulic.pattern)

    @cached_property
    def _scale(self) -> float:
        return _LITRES * demand_multiplier(self.sections)

    @cached_property
    def _settings(self) -> dict[str, float]:
        valves = self.sections["VALVES"]
        return {words[0]: float(words[5]) for words in valves if words[4].upper() != "GPV"}

    @cached_property
    def _emitters(self) -> dict[str, float]:
        """wntr converts them as if every exponent were a half."""
        scale = self.units.flow / self.units.pressure**self.options.emitter_exponent
        return {words[0]: float(words[1]) * scale for words in self.sections["EMITTERS"]}


def _at(node: Any, prefix: str, kind: str, **fields: Any) -> Component:
    id = f"{prefix}.{node.name}"
    return Component(id=id, system=WATER, kind=kind, nodes=(node.name,), **fields)


def _along(link: Any, prefix: str, kind: str, **fields: Any) -> Component:
    nodes = link.start_node_name, link.end_node_name
    return Component(id=f"{prefix}.{link.name}", system=WATER, kind=kind, nodes=nodes, **fields)


def _in_litres(points: list[tuple[float, float]]) -> Curve:
    return tuple((flow * _LITRES, head) for flow, head in points)
