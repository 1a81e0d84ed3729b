"""Lines and series compensators, as pi sections."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from gtadb.formats.cim import classes, phases, wires
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing, working_out
from gtadb.formats.cim.phases import Matrix
from gtadb.formats.cim.ratings import nameplate, rated_current, ratings
from gtadb.formats.cim.switches import KEPT_OPEN
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, Branch
from gtadb.model.errors import InputError

_MOST_WIRES = 12
_PER_LENGTH = ("PerLengthPhaseImpedance", "PerLengthSequenceImpedance")


class Lines:
    """Works out each line code and each arrangement of wires once."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._of_code, self._of_wires = cache(self._code), cache(wires.per_metre)
        stated = next(grid.things.of("BaseFrequency"), None)
        self._hertz = stated.positive("frequency") if stated else None

    def __iter__(self) -> Iterator[Component]:
        for thing in self._grid.things.of(*classes.LINES):
            with working_out(thing):
                yield self._line(thing)

    def _line(self, thing: Thing) -> Component:
        grid, ends = self._grid, self._grid.terminals(thing, 2)
        parts = _parts(thing)
        sides = phases.at_both_ends(thing, ends)
        order = tuple(map(phases.conductor, parts)) or sides[0]
        live = tuple(filter(None, order))
        if not live or len(set(live)) < len(live) or len(order) > _MOST_WIRES:
            raise InputError(
                f"{thing} has no phase, one twice, or over {_MOST_WIRES} wires; correct its phases"
            )
        far = phases.across(thing, live, sides)
        ohms, siemens = self._whole_length(thing, parts, order)
        volts = grid.volts(grid.node[ends[0]])
        if abs(ohms).max() < (least := IDEAL_OHM_PER_KV * volts / 1e3):
            ohms = least * np.eye(len(live), dtype=np.complex128)
        series, size = phases.inverse(ohms), len(live)
        admittance = np.empty((2 * size, 2 * size), np.complex128)
        admittance[:size, :size] = admittance[size:, size:] = series + siemens / 2
        admittance[:size, size:] = admittance[size:, :size] = -series
        if not 0.8 < volts / grid.volts(grid.node[ends[1]]) < 1.25:
            raise InputError(f"{thing} joins two voltage levels; make it a transformer")
        if not (on := grid.is_on(thing)):
            grid.warn(KEPT_OPEN, grid.ids[thing])
        amps = rated_current(thing, [part for part in parts if phases.conductor(part)])
        return grid.component(
            thing,
            classes.LINES[thing.kind],
            ends,
            Branch((live, far), admittance),
            on=on,
            **ratings(grid, thing, ends, volts / math.sqrt(3) * size, nameplate(amps)),
        )

    def _whole_length(
        self, thing: Thing, parts: Sequence[Thing], order: tuple[int, ...]
    ) -> tuple[Matrix, Matrix]:
        """The series impedance and the shunt admittance between its phases."""
        grid, code, spacing = self._grid, thing.one(*_PER_LENGTH), thing.one("WireSpacingInfo")
        if code:
            per_length = self._of_code(code, order)
        elif spacing and not thing.pair("r", "x"):
            if not self._hertz:
                grid.warn("with no BaseFrequency, wires are worked out at 60 Hz", grid.ids[thing])
            sheets = tuple(part.needed("WireInfo") for part in parts)
            per_length = self._of_wires(spacing, sheets, order, self._hertz or 60.0)
        elif thing.has("r") or thing.has("x"):
            return self._of_sequences(thing, sum(map(bool, order)))
        else:
            raise InputError(f"{thing} has no impedance; give it r and x, a line code or wires")
        if grid.in_kilovolts:
            grid.warn("lengths are taken to be in the unit of the data per length", grid.ids[thing])
        if (length := thing.number("length")) < 0:
            raise InputError(f"{thing} has a negative length; correct it")
        return per_length[0] * length, per_length[1] * length

    def _code(self, code: Thing, order: tuple[int, ...]) -> tuple[Matrix, Matrix]:
        kept = [position for position, phase in enumerate(order) if phase]
        if code.kind == "PerLengthSequenceImpedance":
            return self._of_sequences(code, len(kept))
        size = int(code.number("conductorCount"))
        if size not in (len(kept), len(order)):
            raise InputError(
                f"{code} has {size} conductors, but is on a line of {len(kept)} phases"
            )
        ohms, siemens = _matrices(code, size)
        if size == len(kept):  # the neutral is folded in already
            return ohms, siemens
        return phases.grounded_out(ohms, kept), siemens[np.ix_(kept, kept)]

    def _of_sequences(self, thing: Thing, size: int) -> tuple[Matrix, Matrix]:
        z1, y1 = thing.pair("r", "x"), thing.pair("gch", "bch")
        z0, y0 = thing.pair("r0", "x0"), _zero_sequence_shunt(thing)
        if self._grid.balanced or not z0:
            z0, y0 = z1, y1
            if z1 and not self._grid.balanced:
                self._grid.warn("with no r0 and x0, phases are taken as uncoupled", str(thing))
        eye = np.eye(size, dtype=np.complex128)
        return z1 * eye + (z0 - z1) / 3, y1 * eye + (y0 - y1) / 3


def _zero_sequence_shunt(thing: Thing) -> complex:
    """OpenDSS writes a line's g0ch, which is always zero, as a second b0ch."""
    match thing.values.get("b0ch"):
        case (susceptance, "0") if not thing.has("g0ch"):
            return 1j * float(susceptance)
    return thing.pair("g0ch", "b0ch")


def _parts(line: Thing) -> list[Thing]:
    """Its conductors, in the order of the rows of its line code."""
    return sorted(
        line.related("ACLineSegmentPhase"),
        key=lambda part: (part.number("sequenceNumber", 0.0), phases.conductor(part) or math.inf),
    )


def _matrices(code: Thing, size: int) -> tuple[Matrix, Matrix]:
    ohms, siemens = np.zeros((2, size, size), np.complex128)
    # Older files number the lower triangle, column by column.
    cells = [(row, column) for column in range(size) for row in range(column, size)]
    numbered, missing = dict(enumerate(cells, 1)), set(cells)
    for entry in code.related("PhaseImpedanceData"):
        if entry.has("row"):
            column, row = sorted(int(entry.number(key)) - 1 for key in ("row", "column"))
        else:
            row, column = numbered.get(int(entry.number("sequenceNumber")), (-1, -1))
        if (row, column) not in cells:
            raise InputError(f"{code} has an entry outside its {size} rows; correct it")
        ohms[row, column] = ohms[column, row] = entry.pair("r", "x")
        siemens[row, column] = siemens[column, row] = entry.pair("g", "b")
        missing.discard((row, column))
    if missing:
        raise InputError(f"{code} lacks {len(missing)} of its PhaseImpedanceData; add them")
    return ohms, siemens
