"""A CIM model being read: its units, names, nodes and nominal voltages."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from gtadb.formats.cim import classes
from gtadb.formats.cim.objects import Thing, Things, in_order
from gtadb.formats.cim.topology import Topology
from gtadb.formats.tables.report import Report
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Draw
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC

ROOT3 = math.sqrt(3)
_MOST_KV, _LEAST_VOLTS = 1200, 100  # of any grid


class Grid(Topology):
    """What the readers of each class of equipment share."""

    def __init__(self, things: Things, report: Report) -> None:
        self.things, self.warn = things, report.warn
        self.in_kilovolts = self._in_kilovolts()
        self.volt, self.watt = (1e3, 1e6) if self.in_kilovolts else (1.0, 1.0)  # the file's units
        self.balanced = self.in_kilovolts and not self._has_phases()
        super().__init__(things, report, self.volt)
        self.ids = self._name_equipment()
        # What each terminal belongs to, and its position there. The tanks of a bank may share one.
        self.placed: dict[Thing, list[tuple[Component, int]]] = {}
        self.buses = Groups[str]()  # the nodes that closed switches join
        self.copies: dict[str, str] = {}  # each added node, and the one that it lies beside
        self._neutrals: dict[str, dict[Thing, int]] = defaultdict(dict)

    def bus(self, node: str) -> str:
        return self.buses.find(node)

    def working(self, *kinds: str) -> Iterator[tuple[Thing, Thing]]:
        """Equipment that stands on one node, with its terminal."""
        for thing in self.things.of(*kinds):
            yield thing, self.terminals(thing, 1)[0]

    def terminals(self, thing: Thing, count: int) -> Sequence[Thing]:
        found = in_order(thing.referrers.get("Terminal", ()))
        if len(found) != count:
            raise InputError(
                f"{thing} has {len(found)} terminals, not {count}; correct it, or give the "
                "equipment profile (EQ) too"
            )
        return found

    def is_on(self, thing: Thing, *terminals: Thing) -> bool:
        """Whether it is in service, and connected at these terminals."""
        status = thing.one("SvStatus")
        usual = thing.flag("normallyInService", True)
        serving = thing.flag("inService", status.flag("inService", usual) if status else usual)
        serving &= thing.flag("networkAnalysisEnabled", True)
        return serving and all(terminal.flag("connected", True) for terminal in terminals)

    def neutral(self, node: str, owner: Thing) -> int:
        """The conductor at this node that is the star point of `owner`, and of nothing else."""
        return self._neutrals[node].setdefault(owner, 4 + len(self._neutrals[node]))

    def target_volts(self, control: Thing, key: str = "targetValue") -> float:
        unit = {"k": 1e3, "M": 1e6}.get(control.text("targetValueUnitMultiplier"), self.volt)
        return control.number(key, 0.0) * unit

    def target_base(self, control: Thing, node: str) -> float:
        """The nominal voltage that a target is meant against: between phases, or to ground."""
        target, nominal = self.target_volts(control), self.volts(node)
        for base in (nominal, nominal / ROOT3):
            if 0.8 < target / base < 1.25:
                return base
        raise InputError(
            f"{control} aims for {target:g} V where the nominal voltage is {nominal:g} V; "
            "correct its targetValue, or disable it"
        )

    def component(
        self, thing: Thing, kind: str, terminals: Sequence[Thing], data: Branch | Draw, **more: Any
    ) -> Component:
        made = Component(
            id=more.pop("id", None) or self.ids[thing],
            system=ELECTRIC,
            kind=kind,
            nodes=more.pop("nodes", None) or tuple(self.node[t] for t in terminals),
            electrical=data,
            attributes={"mrid": thing.label("mRID") or thing.mrid},
            **more,
        )
        for position, terminal in enumerate(terminals):
            self.placed.setdefault(terminal, []).append((made, position))
        return made

    def _in_kilovolts(self) -> bool:
        """CGMES writes kV and MW, and CIMHub V and W. No file says which."""
        levels = [base.number("nominalVoltage", 0.0) for base in self.things.of("BaseVoltage")]
        if not (levels := [level for level in levels if level > 0]):
            raise InputError("no BaseVoltage; give the equipment profile (EQ) and the boundary set")
        high, low = max(levels) > _MOST_KV, min(levels) < _LEAST_VOLTS
        if high and low:
            raise InputError(
                f"base voltages run from {min(levels):g} to {max(levels):g}, so some are in V and "
                "some in kV; give the profiles of one model"
            )
        if high or low:
            return low
        has_header = any(self.things.of("FullModel"))
        if not has_header:
            self.warn("the base voltages could be in V or kV: V and W are assumed")
        return has_header

    def _has_phases(self) -> bool:
        codes = {terminal.text("phases", "ABC") for terminal in self.things.of("Terminal")}
        return any(self.things.of(*classes.PHASE_PARTS)) or not codes <= {"ABC", "ABCN", "N"}

    def _name_equipment(self) -> dict[Thing, str]:
        words = {thing: _class_word(thing) for thing in self.things.of(*classes.MODELLED)}
        return self.distinct(words.items())


def _class_word(thing: Thing) -> str:
    """An inverter goes by what is behind it, since a site's PV and battery often share a name."""
    units = thing.related(*classes.UNITS) if thing.kind == "PowerElectronicsConnection" else []
    return f"{units[0].kind if len(units) == 1 else thing.kind}."
