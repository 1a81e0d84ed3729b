"""The state of a CIM model while it is read: its units, ids, nodes and nominal voltages."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from gtadb.formats.cim import classes
from gtadb.formats.cim.labels import whereabouts
from gtadb.formats.cim.objects import CimObject, CimObjects, in_order
from gtadb.formats.cim.topology import Topology
from gtadb.formats.tables.report import Report
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Draw
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC

ROOT3 = math.sqrt(3)
_MOST_KV, _LEAST_VOLTS = 1200, 100  # no real grid has a nominal voltage outside these


class Grid(Topology):
    """A CIM model's topology, with the units and ids that all the equipment readers share."""

    def __init__(self, objects: CimObjects, report: Report) -> None:
        self.objects, self.warn = objects, report.warn
        self.in_kilovolts = self._in_kilovolts()
        self.volt, self.watt = (1e3, 1e6) if self.in_kilovolts else (1.0, 1.0)  # the file's units
        self.balanced = self.in_kilovolts and not self._has_phases()
        super().__init__(objects, report, self.volt)
        self.ids = self._name_equipment()
        # The components at each terminal, with the terminal's index in each. The tanks of a bank
        # may share one terminal.
        self.placed: dict[CimObject, list[tuple[Component, int]]] = {}
        self.buses = Groups[str]()  # the nodes that closed switches join
        self.copies: dict[str, str] = {}  # maps each added node to the node that it lies beside
        self._neutrals: dict[str, dict[CimObject, int]] = defaultdict(dict)

    def bus(self, node: str) -> str:
        """Return the node that represents all those joined to `node` by closed switches."""
        return self.buses.find(node)

    def single_terminal(self, *kinds: str) -> Iterator[tuple[CimObject, CimObject]]:
        """Yield each object of these single-terminal classes, with its terminal."""
        for obj in self.objects.of(*kinds):
            yield obj, self.terminals(obj, 1)[0]

    def terminals(self, obj: CimObject, count: int) -> Sequence[CimObject]:
        found = in_order(obj.referrers.get("Terminal", ()))
        if len(found) != count:
            raise InputError(
                f"{obj} has {len(found)} terminals, not {count}; correct it, or give the "
                "equipment profile (EQ) too"
            )
        return found

    def is_on(self, obj: CimObject, *terminals: CimObject) -> bool:
        """Return whether the equipment is in service and connected at all of `terminals`."""
        status = obj.one("SvStatus")
        usual = obj.flag("normallyInService", True)
        serving = obj.flag("inService", status.flag("inService", usual) if status else usual)
        serving &= obj.flag("networkAnalysisEnabled", True)
        return serving and all(terminal.flag("connected", True) for terminal in terminals)

    def neutral(self, node: str, owner: CimObject) -> int:
        """Return a conductor number at `node` that is reserved for the star point of `owner`."""
        return self._neutrals[node].setdefault(owner, 4 + len(self._neutrals[node]))

    def target_volts(self, control: CimObject) -> float:
        unit = {"k": 1e3, "M": 1e6}.get(control.text("targetValueUnitMultiplier"), self.volt)
        return control.number("targetValue", 0.0) * unit

    def target_base(self, control: CimObject, node: str) -> float:
        """Return the nominal voltage, line to line or to ground, that fits a control's target."""
        target, nominal = self.target_volts(control), self.volts(node)
        for base in (nominal, nominal / ROOT3):
            if 0.8 < target / base < 1.25:
                return base
        raise InputError(
            f"{control} aims for {target:g} V where the nominal voltage is {nominal:g} V; "
            "correct its targetValue, or disable it"
        )

    def component(
        self,
        obj: CimObject,
        kind: str,
        terminals: Sequence[CimObject],
        data: Branch | Draw,
        **more: Any,
    ) -> Component:
        """Build a component, and record which terminals it is attached to."""
        made = Component(
            id=more.pop("id", None) or self.ids[obj],
            system=ELECTRIC,
            kind=kind,
            nodes=more.pop("nodes", None) or tuple(self.node[t] for t in terminals),
            electrical=data,
            attributes=self._attributes(obj),
            **more,
        )
        for position, terminal in enumerate(terminals):
            self.placed.setdefault(terminal, []).append((made, position))
        return made

    def _attributes(self, obj: CimObject) -> dict[str, str]:
        """Return an object's mRID, its whereabouts, and its name if its id could not hold that."""
        attributes = {"mrid": obj.label("mRID") or obj.mrid, **whereabouts(obj)}
        if obj.name and obj in self.ids and self.ids[obj].partition(".")[2] != obj.name:
            attributes["name"] = obj.name
        return attributes

    def _in_kilovolts(self) -> bool:
        """Infer whether the file is in kV and MW (as CGMES is) or in V and W (as CIMHub's are).

        No file states its units.
        """
        levels = [base.number("nominalVoltage", 0.0) for base in self.objects.of("BaseVoltage")]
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
        has_header = any(self.objects.of("FullModel"))
        if not has_header:
            self.warn("the base voltages could be in V or kV: V and W are assumed")
        return has_header

    def _has_phases(self) -> bool:
        codes = {terminal.text("phases", "ABC") for terminal in self.objects.of("Terminal")}
        return any(self.objects.of(*classes.PHASE_PARTS)) or not codes <= {"ABC", "ABCN", "N"}

    def _name_equipment(self) -> dict[CimObject, str]:
        words = {obj: _class_word(obj) for obj in self.objects.of(*classes.MODELLED)}
        return self.distinct(words.items())


def _class_word(obj: CimObject) -> str:
    """Return the class prefix of a component's id.

    An inverter takes the class of its unit, because a site's PV and battery often share a name.
    """
    units = obj.related(*classes.UNITS) if obj.kind == "PowerElectronicsConnection" else []
    return f"{units[0].kind if len(units) == 1 else obj.kind}."
