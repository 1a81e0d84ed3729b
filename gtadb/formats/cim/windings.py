"""Works out how each winding of a CIM transformer is connected."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from itertools import permutations

from gtadb.formats.cim import phases
from gtadb.formats.cim.grid import ROOT3, Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.cim.topology import ends_with_info
from gtadb.model.electrical import PHASES, Leg
from gtadb.model.errors import InputError

_MOST_WINDINGS = 6
_PHASORS = {0: 0j} | {phase: cmath.rect(1, -math.tau / 3 * (phase - 1)) for phase in PHASES}
# This maps the clock hours by which a leg's voltage leads phase A to that leg. The legs of a wye
# are at even hours.
_LEG_AT = {
    round(cmath.phase(_PHASORS[a] - _PHASORS[b]) / math.tau * 12) % 12: (a, b)
    for a, b in permutations(_PHASORS, 2)
}


@dataclass(frozen=True, slots=True)
class Winding:
    """One winding of a transformer: its CIM objects, its connection and its rated voltage."""

    end: CimObject
    info: CimObject  # the object that holds its ratings
    terminal: CimObject
    conductors: tuple[int, ...]
    coils: tuple[Leg, ...]  # one for each core
    volts: float  # rated line to line, or across the coil if there is only one
    coil_volts: float
    to_ground: complex = 0j  # siemens, from a neutral that is not solidly grounded

    @property
    def volt_amps_per_amp(self) -> float:
        return self.volts * (ROOT3 if len(self.coils) == 3 else 1)


def read_windings(grid: Grid, transformer: CimObject) -> list[Winding]:
    ends = ends_with_info(transformer)
    if not 2 <= len(ends) <= _MOST_WINDINGS:
        raise InputError(f"{transformer} has {len(ends)} ends; give it 2 to {_MOST_WINDINGS}")
    orders = [_conductor_order(end) for end, _ in ends]
    counts = {sum(map(bool, order)) for order in orders}
    if counts == {3}:
        hours = _clock_hours(grid, transformer, [info for _, info in ends])
        auto = _is_auto(grid, transformer, ends)
        return [
            _three_phase(grid, *end, order, hour, auto)
            for end, order, hour in zip(ends, orders, hours, strict=True)
        ]
    if transformer.kind != "TransformerTank" or any(len(order) > 2 for order in orders):
        raise InputError(f"{transformer} is not three-phase; make it a tank for each phase")
    return [_one_phase(grid, *end, order) for end, order in zip(ends, orders, strict=True)]


def _conductor_order(end: CimObject) -> tuple[int, ...]:
    for key in ("orderedPhases", "phases"):
        if end.has(key):
            return phases.conductors(end, key)
    return phases.at_terminal(end.required("Terminal"))


def _one_phase(grid: Grid, end: CimObject, info: CimObject, order: tuple[int, ...]) -> Winding:
    if len(order) == 1:
        order = phases.leg(order[0], info.text("connectionKind") == "D", split=False)
    # Unless the order is given, the second half of a centre-tapped winding is recognised by its
    # phase code or its clock number.
    far_half = end.text("phases") in ("s2", "s2N") or info.number("phaseAngleClock", 0.0) == 6
    if far_half and not end.has("orderedPhases"):
        order = order[::-1]
    volts, terminal = info.positive("ratedU") * grid.volt, end.required("Terminal")
    to_ground = 0j
    if 0 in order:
        neutral, to_ground = _star_point(grid, end)
        order = tuple(n or neutral for n in order)
    return Winding(end, info, terminal, order, ((order[0], order[1]),), volts, volts, to_ground)


def _star_point(grid: Grid, end: CimObject) -> tuple[int, complex]:
    """Return a single-phase winding's neutral, and its share of the admittance to ground.

    The windings of a bank that are at one node and are grounded alike share one star point.
    """
    grounded, ohms = grounding = _grounding(end)
    if grounded and not ohms:
        return 0, 0j
    node, tank = grid.node[end.required("Terminal")], end.required("TransformerTank")
    bank = tank.reference("PowerTransformer")
    star = [
        other
        for member in (bank.related("TransformerTank") if bank else [tank])
        for other in member.related("TransformerTankEnd")
        if grid.node[other.required("Terminal")] == node and _grounding(other) == grounding
    ]
    if not grounded and len(star) != len(PHASES):
        grid.warn("ungrounded neutrals are taken as grounded, except in a bank of three", str(end))
        return 0, 0j
    return grid.neutral(node, star[0]), 1 / ohms / len(star) if grounded else 0j


def _grounding(end: CimObject) -> tuple[bool, complex]:
    """Return whether the winding's neutral is grounded, and through how many ohms."""
    return end.flag("grounded", True), end.pair("rground", "xground")


def _is_auto(grid: Grid, transformer: CimObject, ends: list[tuple[CimObject, CimObject]]) -> bool:
    """Return whether this is an autotransformer, whose wyes share the common winding's neutral.

    With that neutral solidly grounded, it is equivalent to a transformer of two grounded wyes. Any
    other grounding raises `InputError`.
    """
    if grid.balanced or all(info.text("connectionKind") != "A" for _, info in ends):
        return False
    # Tools differ on which of the two ends describes that neutral.
    said = {end.flag("grounded", True) for end, _ in ends[:2] if end.has("grounded")}
    if said == {False} or any(end.pair("rground", "xground") for end, _ in ends[:2]):
        raise InputError(
            f"cannot model {transformer}, an autotransformer whose neutral is not solidly "
            "grounded; ground it, or make it a transformer with separate windings"
        )
    return True


def _clock_hours(grid: Grid, transformer: CimObject, infos: list[CimObject]) -> list[int]:
    """Return, for each winding, the clock hour of the leg that lies on the first core."""
    if grid.balanced:  # as in any CGMES power flow, the vector group is left out
        return [0] * len(infos)
    kinds = [info.text("connectionKind") for info in infos]
    if not set(kinds) <= {"D", "Y", "Yn", "A"}:
        raise InputError(
            f"{transformer} has the connections {', '.join(k or 'none' for k in kinds)}; "
            "only D, Y, Yn and A are modelled"
        )
    deltas = [kind == "D" for kind in kinds]
    clocks = [int(info.number("phaseAngleClock", 0.0)) for info in infos]
    if len({(clock + delta) % 2 for clock, delta in zip(clocks, deltas, strict=True)}) > 1:
        grid.warn(
            "where the clock does not fit the connections, the low side lags by 30 degrees",
            grid.ids[transformer],
        )
        highest = max(range(len(infos)), key=lambda n: infos[n].number("ratedU"))
        clocks = [int(delta != deltas[highest]) for delta in deltas]
    first = deltas.index(False) if False in deltas else 0
    return [(clock - clocks[first] + deltas[first]) % 12 for clock in clocks]


def _three_phase(
    grid: Grid, end: CimObject, info: CimObject, order: tuple[int, ...], hour: int, auto: bool
) -> Winding:
    terminal, live = end.required("Terminal"), tuple(filter(None, order))
    volts, neutral, to_ground = info.positive("ratedU") * grid.volt, 0, 0j
    delta = bool(hour % 2)
    # The series and common windings come first; a tertiary has a neutral of its own.
    if not (delta or grid.balanced or (auto and end.number("endNumber", 0.0) <= 2)):
        if not end.has("grounded") and info.text("connectionKind") == "Y":
            grid.warn("wye windings with no stated grounding are taken as grounded", str(end))
        grounded, ohms = _grounding(end)
        if ohms or not grounded:
            neutral = grid.neutral(grid.node[terminal], end)
            to_ground = 1 / ohms if grounded else 0j
    wires = (neutral, *live)
    legs = (_LEG_AT[(hour - 4 * core) % 12] for core in range(3))
    coils = tuple((wires[a], wires[b]) for a, b in legs)
    if delta:
        return Winding(end, info, terminal, live, coils, volts, volts)
    return Winding(end, info, terminal, (*live, neutral), coils, volts, volts / ROOT3, to_ground)
