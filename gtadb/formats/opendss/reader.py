"""Reads an OpenDSS circuit. The engine parses it and works out each element's admittance."""

from __future__ import annotations

import cmath
import math
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import opendssdirect

from gtadb.formats.opendss.confined import ConfinedScript
from gtadb.formats.opendss.controls import read_banks, read_regulators, read_switch_controls
from gtadb.formats.opendss.draws import read_generator, read_load
from gtadb.formats.opendss.script import Script
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Network, Node

_BRANCHES = {
    "Vsource": "source",
    "Line": "line",
    "Transformer": "transformer",
    "AutoTrans": "transformer",
    "Reactor": "reactor",
    "Capacitor": "capacitor",
}
_GENERATORS = ("Generator", "PVSystem", "Storage")
_CONTROLS = ("RegControl", "CapControl", "SwtControl", "Relay", "Recloser", "Fuse")
_METERS = ("Monitor", "EnergyMeter", "Sensor")
_DISPATCHERS = ("InvControl", "ExpControl", "StorageController", "GenDispatcher", "ESPVLControl")
_DEFAULT_AMPS = 400.0


def read_opendss(path: Path, within: Path | None = None) -> Network:
    """Read a master file and all that it redirects to. With `within`, it reaches nothing else."""
    with tempfile.TemporaryDirectory(prefix="gtadb-") as scratch:
        dss, warnings = _load(path, Path(scratch), within)
        if not _settle(dss):
            # Its controls have wandered: start from the file's own taps, and let the sweep judge.
            dss, warnings = _load(path, Path(scratch), within)
        try:
            return _Circuit(dss, warnings).network()
        except (InputError, opendssdirect.DSSException) as error:
            raise InputError(f"{path.name}: {str(error).splitlines()[0]}") from None
        finally:
            dss.Text.Command("clear")


def _load(path: Path, scratch: Path, within: Path | None) -> tuple[Any, list[str]]:
    # The permissions are the whole process's, and a new context would change its directory.
    opendssdirect.Basic.AllowChangeDir(False)
    dss = opendssdirect.dss.NewContext()
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowForms(False)
    dss.Basic.AllowDOScmd(False)
    dss.Error.EarlyAbort(False)
    script = ConfinedScript(dss, scratch, within) if within else Script(dss, scratch)
    script.run(path)
    if not dss.Basic.NumCircuits():
        raise InputError(f"{path.name} defines no circuit, so no source: give the master file")
    if dss.Solution.Year() or dss.Solution.LoadModel() != 1:
        raise InputError(f"{path.name}: 'Set Year' and 'Set LoadModel' are not supported")
    if dss.Solution.ControlMode() == -1:
        script.warnings.append(
            "the file turns controls off, but regulators and capacitors act here"
        )
    dss.Text.Command("set mode=snapshot controlmode=static maxiterations=300 maxcontroliter=200")
    return dss, script.warnings


def _settle(dss: Any) -> bool:
    """Solve once, for the taps, capacitor states and generator outputs to start from."""
    try:
        dss.Solution.Solve()
    except opendssdirect.DSSException:
        return False
    return bool(dss.Solution.Converged())


class _Circuit:
    """Turns the engine's circuit into a network. It closes every switch in doing so."""

    def __init__(self, dss: Any, warnings: list[str]) -> None:
        self.dss, self.element, self.warnings = dss, dss.CktElement, warnings
        self.names: dict[str, list[str]] = defaultdict(list)
        self.off: set[str] = set()
        left_out: Counter[str] = Counter()
        for name in dss.Circuit.AllElementNames():
            family = name.partition(".")[0]
            dss.Circuit.SetActiveElement(name)
            enabled = self.element.Enabled()
            if enabled or family == "Line":
                self.names[family].append(name)
            elif family not in _METERS:
                left_out[family] += 1
            if family in (*_BRANCHES, *_GENERATORS, "Load") and (not enabled or self._is_open()):
                self.off.add(name)
        warnings += [f"{n} disabled {family} left out" for family, n in left_out.items()]
        self._refuse_what_is_not_modelled()

    def network(self) -> Network:
        self.dss.Solution.BuildYMatrix(2, False)
        nodes = self._nodes()
        draws = [self._draw(n) for family in ("Load", *_GENERATORS) for n in self.names[family]]
        self.regulators = read_regulators(self.dss, self.names["RegControl"], self.warnings)
        self.banks = read_banks(self.dss, self.names, self.off, self.warnings)
        self.controlled = read_switch_controls(self.dss, self.names)
        self._close_everything()
        branches = [
            self._branch(name, kind)
            for family, kind in _BRANCHES.items()
            for name in self.names[family]
            # A source that is off would be taken for a standby that a plan may start.
            if not (kind == "source" and name in self.off)
        ]
        self._warn_of_default_ratings(branches)
        return Network(branches + draws, nodes, self.warnings)

    def _is_open(self) -> bool:
        element = self.element
        for terminal in range(1, element.NumTerminals() + 1):
            if element.IsOpen(terminal, 0):
                phases = range(1, element.NumPhases() + 1)
                if not all(element.IsOpen(terminal, phase) for phase in phases):
                    raise InputError(
                        f"{element.Name()} is open on some phases only: make it one line per phase"
                    )
                return True
        return False

    def _refuse_what_is_not_modelled(self) -> None:
        known = {*_BRANCHES, *_GENERATORS, *_CONTROLS, *_METERS, *_DISPATCHERS, "Load"}
        unknown = [f"{len(names)} {f}" for f, names in self.names.items() if f not in known]
        if unknown:
            raise InputError(f"cannot model {', '.join(unknown)}: disable them in the file")
        for family in _DISPATCHERS:
            if count := len(self.names[family]):
                self.warnings.append(f"{count} {family} not modelled: outputs stay as they are now")

    def _close_everything(self) -> None:
        """An open element has no admittance to read, and a disabled one no buses."""
        for name in sorted(self.off):
            self.dss.Circuit.SetActiveElement(name)
            if name.startswith("Line."):
                self.element.Enabled(True)
            for terminal in range(1, self.element.NumTerminals() + 1):
                self.element.Close(terminal, 0)
        self.dss.Solution.BuildYMatrix(2, False)

    def _nodes(self) -> dict[tuple[str, str], Node]:
        bus, nodes = self.dss.Bus, {}
        for index, name in enumerate(self.dss.Circuit.AllBusNames()):
            self.dss.Circuit.SetActiveBusi(index)
            place = (bus.X(), bus.Y()) if bus.Coorddefined() else (None, None)
            nodes[ELECTRIC, name] = Node(bus.kVBase() * math.sqrt(3) or None, *place)
        return nodes

    def _buses(self) -> list[str]:
        return [spec.partition(".")[0].lower() for spec in self.element.BusNames()]

    def _draw(self, name: str) -> Component:
        self.dss.Circuit.SetActiveElement(name)
        base = Component(
            id=name,
            system=ELECTRIC,
            kind="load",
            nodes=(self._buses()[0],),
            on=name not in self.off,
        )
        return (read_load if name.startswith("Load.") else read_generator)(self.dss, base)

    def _branch(self, name: str, kind: str) -> Component:
        self.dss.Circuit.SetActiveElement(name)
        element, buses = self.element, self._buses()
        width, order = element.NumConductors(), element.NodeOrder()
        terminals = [tuple(order[t * width : (t + 1) * width]) for t in range(len(buses))]
        # The engine gives columns first.
        admittance = np.asarray(element.YPrim()).view(complex).reshape(len(order), -1).T
        if not np.isfinite(admittance).all():
            raise InputError(f"{name} has no impedance: give it one")
        if len(terminals) == 2 and not any(terminals[1]):
            buses, terminals, admittance = buses[:1], terminals[:1], admittance[:width, :width]
        in_series = len(set(buses)) > 1
        if kind == "source" and in_series:
            raise InputError(f"cannot model {name}, a source between two buses")
        ratings = self._ratings(kind) if in_series and kind != "capacitor" else {}
        switch = kind == "line" and (
            name in self.off or name in self.controlled or self._value("switch") == "Yes"
        )
        component = Component(
            id=name,
            system=ELECTRIC,
            kind="switch" if switch else kind,
            nodes=tuple(buses),
            on=name not in self.off or name in self.banks,
            operable=switch and self.controlled.get(name, True),
            automatic=switch and name in self.controlled,
            capacity=ratings.pop("emergency", math.inf),
            ratings=ratings,
        )
        branch = Branch(
            tuple(terminals),
            admittance,
            emf=self._emf(len(admittance)) if kind == "source" else (),
            windings=kind == "transformer",
            regulator=self.regulators.get(name),
            bank=self.banks.get(name),
        )
        return replace(component, electrical=branch)

    def _value(self, name: str) -> str:
        return str(self.dss.Properties.Value(name))

    def _ratings(self, kind: str) -> dict[str, float]:
        ratings = {"emergency": self.element.EmergAmps(), "normal": self.element.NormalAmps()}
        if kind == "line" and int(self._value("seasons")) > 1:
            seasons = self._value("ratings").strip("[] ").replace(",", " ").split()
            ratings |= {f"season{n}": float(amps) for n, amps in enumerate(seasons, 1)}
        return {name: amps for name, amps in ratings.items() if amps > 0}

    def _emf(self, conductors: int) -> tuple[complex, ...]:
        phases: int = self.element.NumPhases()
        volts = float(self._value("basekv")) * float(self._value("pu")) * 1e3
        if phases > 1:
            volts /= 2 * math.sin(math.pi / phases)
        turn = {"p": -1, "n": 1, "z": 0}[self._value("sequence")[0].lower()] * math.tau / phases
        angle = math.radians(float(self._value("angle")))
        emf = tuple(cmath.rect(volts, angle + turn * phase) for phase in range(phases))
        return emf + (0j,) * (conductors - phases)

    def _warn_of_default_ratings(self, branches: list[Component]) -> None:
        lines = [c for c in branches if c.kind == "line"]
        plain = sum(line.ratings.get("normal") == _DEFAULT_AMPS for line in lines)
        if plain > len(lines) / 2:
            self.warnings.append(
                f"{plain} of {len(lines)} lines are rated 400 A, which looks like OpenDSS's "
                "default: lay real ratings over them with a table of id,capacity"
            )
