"""Converts OpenDSS's fuses, reclosers, relays and switch controls to switches."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gtadb.formats.opendss.engine import DEVICES
from gtadb.formats.opendss.properties import Settings, numbers
from gtadb.formats.tables.kinds import with_duty
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Node
from gtadb.model.prose import some

_KINDS = dict(zip(DEVICES, ("fuse", "recloser", "breaker", "switch"), strict=True))
_PRECEDENCE = ("recloser", "breaker", "fuse", "switch")  # among the devices on one element
_NOT_FOR_FAULTS = ("voltage", "reversepower", "47", "generic")  # types of relay
_CLOSED_SIEMENS = 1e6
_STUB_OHMS = 0.005  # a few metres of line; a line with less impedance only represents its device
_MOST_MULTIPLE = 5.0  # a curve that starts above this is in amperes, not multiples of the rating


@dataclass(frozen=True, slots=True)
class Device:
    """A protective device or switch control, which opens the element `switched` at a terminal.

    Terminals are counted from 0.
    """

    name: str
    switched: str
    terminal: int
    locked: bool = False
    enabled: bool = True
    trips: bool = False  # whether the current of a fault opens it
    monitored: str = ""  # the element whose current blows a fuse
    monitored_terminal: int = 0
    amps: float = math.inf  # a fuse's rating

    @property
    def kind(self) -> str:
        return _KINDS[self.name.partition(".")[0]]


def read_device(dss: Any, name: str) -> Device:
    settings = Settings(dss, name)
    device = Device(name, settings.text("switchedobj"), int(settings["switchedterm"]) - 1)
    if not settings.yes("enabled"):
        return replace(device, enabled=False)
    if device.kind == "switch":
        return replace(device, locked=settings.yes("lock"))
    if device.kind == "fuse":
        return replace(
            device,
            trips=True,
            monitored=settings.text("monitoredobj"),
            monitored_terminal=int(settings["monitoredterm"]) - 1,
            amps=_fuse_amps(dss, settings),
        )
    is_for_faults = (
        device.kind == "recloser" or settings.text("type").lower() not in _NOT_FOR_FAULTS
    )
    return replace(device, trips=is_for_faults)


def _fuse_amps(dss: Any, fuse: Settings) -> float:
    """Return a fuse's rating in amperes, or infinity if it has none.

    `RatedCurrent` multiplies the currents of the fuse's curve, and is 1 unless the file sets it.
    """
    multiplier, melts_at = fuse["ratedcurrent"], 1.0
    if curve := fuse.text("fusecurve"):
        dss.Text.Command(f'? "tcc_curve.{curve}.c_array"')
        melts_at = min(numbers(dss.Text.Result()), default=1.0)
    if melts_at > _MOST_MULTIPLE:
        amps = multiplier * melts_at
    else:
        amps = multiplier * min(melts_at, 1.0) * (multiplier != 1)
    return amps if amps > 0 else math.inf


def device_warnings(devices: Sequence[Device]) -> Iterator[str]:
    devices = [d for d in devices if d.enabled]
    if unrated := [d.name for d in devices if d.kind == "fuse" and math.isinf(d.amps)]:
        yield f"fuses without a RatedCurrent set no limit: {some(unrated)}"
    if relays := [d.name for d in devices if d.kind in ("recloser", "breaker")]:
        yield f"no plan is checked against the trip settings of {some(relays)}"


def with_devices(
    elements: Iterable[Component], devices: Sequence[Device], nodes: dict[tuple[str, str], Node]
) -> list[Component]:
    """Return the elements as changed by their devices, then the devices that become components.

    A line with a device becomes a switch under its own id, as does any other branch that is open.
    Where the element is closed and is equipment that can fail, the device is also inserted between
    the element and its bus, so that it can isolate a fault on the element itself. The new node
    between the two is added to `nodes`.

    A disabled device makes no switch, but still shows what kind an existing switch is.
    """
    found = {c.id: c for c in elements}
    on_element = defaultdict(list)
    for device in (d for d in devices if d.switched in found):
        if device.enabled or found[device.switched].kind == "switch":
            on_element[device.switched].append(device)
    devices = [d for d in devices if d.enabled]
    names = Counter(id.partition(".")[2] for id in (*found, *(d.name for d in devices)))
    locked = {d.switched for d in devices if d.locked}
    apart = [d for d in devices if d.switched in found and _needs_own_switch(d, found[d.switched])]
    equipment = {d.switched for d in apart}
    for id, own in on_element.items():
        element = found[id]
        if id.startswith("Line.") or (not element.on and len(set(element.nodes)) == 2):
            found[id] = _as_switch(element, own, id in equipment or not id.startswith("Line."))
    for fuse in (d for d in devices if d.amps < math.inf and d.monitored in found):
        in_series = _monitors_itself(fuse) and fuse.switched in equipment
        if fuse.monitored.startswith("Line.") or not in_series:
            found[fuse.monitored] = _limited(found[fuse.monitored], fuse)
    for device in apart:
        # A second component of the same name would make that name ambiguous.
        is_unique = names[device.name.partition(".")[2]] == 1
        found[device.switched], switch = _insert_device(found[device.switched], device, is_unique)
        found[switch.id] = replace(switch, operable=device.switched not in locked)
        if (ELECTRIC, switch.nodes[0]) in nodes:
            nodes[ELECTRIC, switch.nodes[1]] = nodes[ELECTRIC, switch.nodes[0]]
    return list(found.values())


def _as_switch(element: Component, devices: Sequence[Device], is_equipment: bool) -> Component:
    """Return the element as the switch that its devices make of it.

    Equipment keeps its kind. To open it is to open its device, so it trips and breaks load only as
    that device does, and its location names the device.
    """
    chief = min(devices, key=lambda d: (not d.trips, _PRECEDENCE.index(d.kind)))
    trips, attributes = chief.trips, {}
    if is_equipment:
        # Beside a device that is inserted in it, a line's switch control is a second switch.
        if element.on and (controls := [d for d in devices if d.kind == "switch"]):
            chief, trips = controls[0], False
        attributes["location"] = f"{chief.name} at bus {_bus_of(chief, element)}"
    switch = replace(
        element,
        kind=element.kind if is_equipment else chief.kind,
        operable=not any(d.locked for d in devices),
        automatic=any(d.enabled and d.kind != "fuse" for d in devices),
        attributes=attributes,
    )
    return with_duty(switch, trips, any(d.kind != "fuse" for d in devices))


def _bus_of(device: Device, element: Component) -> str:
    # A shunt's second terminal, which is ground, has no node.
    return element.nodes[device.terminal if 0 <= device.terminal < len(element.nodes) else 0]


def _needs_own_switch(device: Device, element: Component) -> bool:
    """Return whether the device must be a separate component in series with its element."""
    if not element.id.startswith("Line."):
        return element.on
    assert isinstance(element.electrical, Branch)
    is_stub = abs(element.electrical.admittance).max() > 1 / _STUB_OHMS
    return element.kind == "line" and device.kind != "switch" and not is_stub


def _monitors_itself(fuse: Device) -> bool:
    """Return whether the fuse is at the terminal whose current blows it."""
    return (fuse.monitored, fuse.monitored_terminal) == (fuse.switched, fuse.terminal)


def _limited(element: Component, fuse: Device) -> Component:
    """Return the element with its ratings capped by the fuse that monitors its current."""
    amps, data = fuse.amps, element.electrical
    if not isinstance(data, Branch):
        raise InputError(f"cannot model {fuse.name}, which monitors {element.id} from elsewhere")
    if data.windings and fuse.monitored_terminal:
        # The currents in two windings are in the ratio of the square roots of their admittances.
        starts = np.cumsum([0, *map(len, data.terminals)])[[0, fuse.monitored_terminal]]
        first, fused = abs(data.admittance.diagonal()[starts])
        amps *= math.sqrt(first / fused)
    ratings = {name: min(rating, amps) for name, rating in element.ratings.items()}
    return replace(element, capacity=min(element.capacity, amps), ratings=ratings)


def _insert_device(
    element: Component, device: Device, is_unique: bool
) -> tuple[Component, Component]:
    """Return the element moved to a new node, and the device as a switch from the bus to it."""
    assert element.electrical
    bus = _bus_of(device, element)
    node = f"{bus}@{device.name.lower().replace('.', '_')}"
    ends = zip(element.nodes, element.electrical.terminals, strict=True)
    conductors = tuple(dict.fromkeys(n for at, end in ends if at == bus for n in end if n))
    admittance = np.kron([[1, -1], [-1, 1]], np.eye(len(conductors), dtype=complex))
    switch = Component(
        id=device.name if is_unique else f"{device.name}@{bus}",
        system=ELECTRIC,
        kind=device.kind,
        nodes=(bus, node),
        automatic=device.kind != "fuse",
        capacity=device.amps if _monitors_itself(device) else math.inf,
        electrical=Branch((conductors, conductors), admittance * _CLOSED_SIEMENS),
    )
    moved = replace(element, nodes=tuple(node if at == bus else at for at in element.nodes))
    return moved, with_duty(switch, device.trips, switch.breaks_load)
