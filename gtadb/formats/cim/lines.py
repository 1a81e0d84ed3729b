"""Converts CIM lines and series compensators to pi sections."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from gtadb.formats.cim import classes, phases, wires
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject, checked_arithmetic
from gtadb.formats.cim.ratings import nameplate, rated_current, ratings
from gtadb.formats.cim.switches import KEPT_OPEN
from gtadb.formats.tables.admittances import Matrix
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, Branch
from gtadb.model.errors import InputError

_MOST_WIRES = 12
_PER_LENGTH = ("PerLengthPhaseImpedance", "PerLengthSequenceImpedance")


class Lines:
    """An iterable of a model's lines, which computes each line code and wire geometry only once."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._of_code, self._of_wires = cache(self._code), cache(wires.per_metre)
        stated = next(grid.objects.of("BaseFrequency"), None)
        self._hertz = stated.positive("frequency") if stated else None

    def __iter__(self) -> Iterator[Component]:
        for obj in self._grid.objects.of(*classes.LINES):
            with checked_arithmetic(obj):
                yield self._line(obj)

    def _line(self, obj: CimObject) -> Component:
        grid, ends = self._grid, self._grid.terminals(obj, 2)
        parts = _parts(obj)
        sides = phases.at_both_ends(obj, ends)
        order = tuple(map(phases.conductor, parts)) or sides[0]
        live = tuple(filter(None, order))
        if not live or len(set(live)) < len(live) or len(order) > _MOST_WIRES:
            raise InputError(
                f"{obj} has no phase, one twice, or over {_MOST_WIRES} wires; correct its phases"
            )
        far = phases.across(obj, live, sides)
        ohms, siemens = self._whole_length(obj, parts, order)
        volts = grid.volts(grid.node[ends[0]])
        if abs(ohms).max() < (least := IDEAL_OHM_PER_KV * volts / 1e3):
            ohms = least * np.eye(len(live), dtype=np.complex128)
        series, size = phases.inverse(ohms), len(live)
        admittance = np.empty((2 * size, 2 * size), np.complex128)
        admittance[:size, :size] = admittance[size:, size:] = series + siemens / 2
        admittance[:size, size:] = admittance[size:, :size] = -series
        if not 0.8 < volts / grid.volts(grid.node[ends[1]]) < 1.25:
            raise InputError(f"{obj} joins two voltage levels; make it a transformer")
        if not (on := grid.is_on(obj)):
            grid.warn(KEPT_OPEN, grid.ids[obj])
        amps = rated_current(obj, [part for part in parts if phases.conductor(part)])
        return grid.component(
            obj,
            classes.LINES[obj.kind],
            ends,
            Branch((live, far), admittance),
            on=on,
            **ratings(grid, obj, ends, volts / math.sqrt(3) * size, nameplate(amps)),
        )

    def _whole_length(
        self, obj: CimObject, parts: Sequence[CimObject], order: tuple[int, ...]
    ) -> tuple[Matrix, Matrix]:
        """Return the line's series impedance and shunt admittance matrices, by phase."""
        grid, code, spacing = self._grid, obj.one(*_PER_LENGTH), obj.one("WireSpacingInfo")
        if code:
            per_length = self._of_code(code, order)
        elif spacing and not obj.pair("r", "x"):
            if not self._hertz:
                grid.warn("with no BaseFrequency, wires are worked out at 60 Hz", grid.ids[obj])
            infos = tuple(part.required("WireInfo") for part in parts)
            per_length = self._of_wires(spacing, infos, order, self._hertz or 60.0)
        elif obj.has("r") or obj.has("x"):
            return self._of_sequences(obj, sum(map(bool, order)))
        else:
            raise InputError(f"{obj} has no impedance; give it r and x, a line code or wires")
        if grid.in_kilovolts:
            grid.warn("lengths are taken to be in the unit of the data per length", grid.ids[obj])
        if (length := obj.number("length")) < 0:
            raise InputError(f"{obj} has a negative length; correct it")
        return per_length[0] * length, per_length[1] * length

    def _code(self, code: CimObject, order: tuple[int, ...]) -> tuple[Matrix, Matrix]:
        """Return a line code's impedance and admittance per unit length, without its neutrals."""
        kept = [position for position, phase in enumerate(order) if phase]
        if code.kind == "PerLengthSequenceImpedance":
            return self._of_sequences(code, len(kept))
        size = int(code.number("conductorCount"))
        if size not in (len(kept), len(order)):
            raise InputError(
                f"{code} has {size} conductors, but is on a line of {len(kept)} phases"
            )
        ohms, siemens = _matrices(code, size)
        if size == len(kept):  # the neutral has already been eliminated
            return ohms, siemens
        return phases.kron_reduced(ohms, kept), siemens[np.ix_(kept, kept)]

    def _of_sequences(self, obj: CimObject, size: int) -> tuple[Matrix, Matrix]:
        """Build the impedance and admittance matrices of `size` phases from sequence values."""
        z1, y1 = obj.pair("r", "x"), obj.pair("gch", "bch")
        z0, y0 = obj.pair("r0", "x0"), _zero_sequence_shunt(obj)
        if self._grid.balanced or not z0:
            z0, y0 = z1, y1
            if z1 and not self._grid.balanced:
                self._grid.warn("with no r0 and x0, phases are taken as uncoupled", str(obj))
        eye = np.eye(size, dtype=np.complex128)
        return z1 * eye + (z0 - z1) / 3, y1 * eye + (y0 - y1) / 3


def _zero_sequence_shunt(obj: CimObject) -> complex:
    """Return the zero-sequence shunt admittance.

    OpenDSS writes a line's g0ch, which is always zero, as a second b0ch.
    """
    match obj.values.get("b0ch"):
        case (susceptance, "0") if not obj.has("g0ch"):
            return 1j * float(susceptance)
    return obj.pair("g0ch", "b0ch")


def _parts(line: CimObject) -> list[CimObject]:
    """Return the line's conductors, in the order of the rows of its line code."""
    return sorted(
        line.related("ACLineSegmentPhase"),
        key=lambda part: (part.number("sequenceNumber", 0.0), phases.conductor(part) or math.inf),
    )


def _matrices(code: CimObject, size: int) -> tuple[Matrix, Matrix]:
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
