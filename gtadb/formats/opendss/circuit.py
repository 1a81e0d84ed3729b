"""Turns the engine's circuit into a network."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

import opendssdirect

from gtadb.formats.opendss.branches import KINDS, read_branch
from gtadb.formats.opendss.controls import read_banks, read_regulators
from gtadb.formats.opendss.devices import device_warnings, read_device, with_devices
from gtadb.formats.opendss.draws import GENERATORS, read_generator, read_loads
from gtadb.formats.opendss.engine import CONTROLS_OFF, DEVICES, DISPATCHERS, METERS, Engine
from gtadb.formats.opendss.omissions import omission_warnings
from gtadb.formats.opendss.positions import apply_switch_controls, is_open, position_warnings
from gtadb.formats.opendss.ratings import rating_warnings, with_heavy_switches_rated
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Network, Node

_ELEMENTS = (*KINDS, "Load", *GENERATORS)
CLASSES = (*_ELEMENTS, "RegControl", "CapControl", *DEVICES, *DISPATCHERS, *METERS)


class Circuit:
    """An OpenDSS circuit whose script has run. Its switches stay where the script leaves them."""

    def __init__(self, engine: Engine, warnings: list[str]) -> None:
        self.engine, self.dss, self.warnings = engine, engine.dss, warnings
        self.names: dict[str, list[str]] = defaultdict(list)  # by class
        self.off: set[str] = set()
        self.disabled_devices: list[str] = []
        apply_switch_controls(engine)
        if self.dss.Solution.ControlMode() == CONTROLS_OFF:
            warnings.append("the file turns controls off, but regulators and capacitors act here")

    def solve(self) -> bool:
        """Solve once to set the initial taps, capacitor states and generator outputs.

        Return whether the solution converged.
        """
        self.dss.CtrlQueue.ClearQueue()
        self.dss.Text.Command("set controlmode=static maxiterations=300 maxcontroliter=200")
        try:
            with self.engine.disabled(DEVICES):
                self.dss.Solution.Solve()
        except opendssdirect.DSSException:
            return False
        return bool(self.dss.Solution.Converged())

    def network(self) -> Network:
        """Convert the circuit. Call this last, because it closes every switch in the engine."""
        dss, names, warnings = self.dss, self.names, self.warnings
        self._list_elements()
        self._refuse_what_is_not_modelled()
        warnings += position_warnings(self.engine, names["SwtControl"])
        warnings += omission_warnings(dss, names)
        enabled = (name for class_name in DEVICES for name in names[class_name])
        devices = [read_device(dss, name) for name in (*enabled, *self.disabled_devices)]
        branches = with_heavy_switches_rated(self._branches(), warnings)
        generators = [
            read_generator(dss, name, name not in self.off)
            for class_name in GENERATORS
            for name in names[class_name]
        ]
        loads = read_loads(dss, names["Load"], self.off, warnings)
        nodes = self._nodes()
        components = with_devices(branches + loads + generators, devices, nodes)
        return Network(
            components, nodes, [*warnings, *device_warnings(devices), *rating_warnings(components)]
        )

    def _list_elements(self) -> None:
        left_out: Counter[str] = Counter()
        for name in self.dss.Circuit.AllElementNames():
            class_name = name.partition(".")[0]
            self.dss.Circuit.SetActiveElement(name)
            enabled = self.dss.CktElement.Enabled()
            is_off = class_name in _ELEMENTS and (not enabled or is_open(self.dss.CktElement))
            # A source that is off is left out, because a plan would take it for a standby.
            if class_name == "Line" or (enabled and not (is_off and class_name == "Vsource")):
                self.names[class_name].append(name)
                if is_off:
                    self.off.add(name)
            elif class_name not in METERS:
                if class_name in DEVICES:
                    self.disabled_devices.append(name)
                left_out[f"{'open' if enabled else 'disabled'} {class_name}"] += 1
        self.warnings += [f"{count} {what} left out" for what, count in left_out.items()]

    def _refuse_what_is_not_modelled(self) -> None:
        if unknown := [f"{len(names)} {f}" for f, names in self.names.items() if f not in CLASSES]:
            raise InputError(f"cannot model {', '.join(unknown)}: disable them in the file")
        if self.dss.Solution.LoadModel() != 1:
            raise InputError("'Set LoadModel' is not supported: give the loads model=2")

    def _nodes(self) -> dict[tuple[str, str], Node]:
        bus, nodes = self.dss.Bus, {}
        for index, name in enumerate(self.dss.Circuit.AllBusNames()):
            self.dss.Circuit.SetActiveBusi(index)
            place = (bus.X(), bus.Y()) if bus.Coorddefined() else (None, None)
            nodes[ELECTRIC, name] = Node(bus.kVBase() * math.sqrt(3) or None, *place)
        return nodes

    def _branches(self) -> list[Component]:
        regulators = read_regulators(self.dss, self.names["RegControl"], self.warnings)
        banks = read_banks(self.dss, self.names, self.off, self.warnings)
        self._close_everything()
        branches = []
        for name in (name for class_name in KINDS for name in self.names[class_name]):
            self.dss.Circuit.SetActiveElement(name)
            on = name not in self.off
            branches.append(read_branch(self.dss, name, on, regulators.get(name), banks.get(name)))
        return branches

    def _close_everything(self) -> None:
        """Close all elements, since an open one has no admittance and a disabled one no buses."""
        element = self.dss.CktElement
        for name in sorted(self.off):
            self.dss.Circuit.SetActiveElement(name)
            if name.startswith("Line."):
                element.Enabled(True)
            for terminal in range(1, element.NumTerminals() + 1):
                element.Close(terminal, 0)
        self.dss.Solution.BuildYMatrix(2, False)
