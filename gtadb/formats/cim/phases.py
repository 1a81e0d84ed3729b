"""Converts CIM phase codes to conductor numbers.

A, B and C are 1, 2 and 3. The two halves of a split phase, s1 and s2, are 1 and 2.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gtadb.formats.cim.objects import CimObject
from gtadb.formats.tables.admittances import Matrix
from gtadb.model.electrical import PHASES, Leg
from gtadb.model.errors import InputError

_CONDUCTORS = {"A": 1, "B": 2, "C": 3, "N": 0, "s1": 1, "s2": 2}


def conductors(obj: CimObject, key: str) -> tuple[int, ...]:
    """Return the conductors of a code such as `CB` or `Ns2`, in order. A neutral is 0 (ground)."""
    code = obj.text(key).rpartition(".")[2].replace("s12", "s1s2")
    found = tuple(_CONDUCTORS[word] for word in re.findall("[ABCN]|s[12]", code))
    if not re.fullmatch("([ABCN]|s[12])+", code) or len(set(found)) < len(found):
        raise InputError(f"{obj} has {key} '{code:.30}'; name its phases, as A, BC or s1")
    return found


def conductor(obj: CimObject, key: str = "phase") -> int:
    first, *others = conductors(obj, key)
    if others:
        raise InputError(f"{obj} has {key} '{obj.text(key)}'; name one phase")
    return first


def at_terminal(terminal: CimObject) -> tuple[int, ...]:
    """Return a terminal's phases, which apply to equipment that does not list its own."""
    if not terminal.has("phases"):
        return PHASES
    if not (phases := tuple(filter(None, conductors(terminal, "phases")))):
        raise InputError(f"{terminal} is on the neutral alone, which is not modelled; remove it")
    return phases


def at_both_ends(obj: CimObject, ends: Sequence[CimObject]) -> list[tuple[int, ...]]:
    """Return the phases at each terminal of a line or switch.

    A terminal that names no phases takes those of the other terminal.
    """
    named = [end for end in ends if end.has("phases")] or ends
    sides = [at_terminal(named[0]), at_terminal(named[-1])]
    if len(sides[0]) != len(sides[1]):
        raise InputError(f"{obj} has other phases at one end than at the other; correct them")
    return sides


def across(obj: CimObject, near: tuple[int, ...], sides: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Return the phases at the second terminal that are joined to `near` at the first."""
    if sides[0] == sides[1]:
        return near
    if not set(near) <= set(sides[0]):
        raise InputError(f"{obj} has phases that its first terminal lacks; correct them")
    return tuple(sides[1][sides[0].index(phase)] for phase in near)


def monitored(control: CimObject, terminal: Sequence[int]) -> int:
    """Return the index, within a terminal, of the phase that a control monitors."""
    phase = conductors(control, "monitoredPhase")[0] if control.has("monitoredPhase") else None
    return terminal.index(phase) if phase and phase in terminal else 0


def leg(phase: int, delta: bool, split: bool) -> Leg:
    """Return the pair of conductors for a phase. In a delta, phase A is the leg from A to B."""
    return phase, (phase % (2 if split else 3) + 1 if delta else 0)


def legs_at(terminal: CimObject, delta: bool, split: bool) -> list[Leg]:
    phases = at_terminal(terminal)
    if delta and len(phases) == 2:
        return [(phases[0], phases[1])]
    return [leg(phase, delta, split) for phase in phases]


def kron_reduced(impedance: Matrix, kept: Sequence[int]) -> Matrix:
    """Eliminate the conductors that are not `kept`, taking them as grounded (Kron reduction)."""
    return inverse(inverse(impedance)[np.ix_(kept, kept)])


def inverse(matrix: Matrix) -> Matrix:
    return np.asarray(np.linalg.inv(matrix), np.complex128)
