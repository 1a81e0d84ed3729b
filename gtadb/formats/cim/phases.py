"""Phase codes as conductors. The two halves of a split phase, s1 and s2, are 1 and 2."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gtadb.formats.cim.objects import Thing
from gtadb.model.electrical import PHASES, Leg
from gtadb.model.errors import InputError

Matrix = NDArray[np.complex128]

_CONDUCTORS = {"A": 1, "B": 2, "C": 3, "N": 0, "s1": 1, "s2": 2}


def conductors(thing: Thing, key: str) -> tuple[int, ...]:
    """Those of a code such as `CB` or `Ns2`, in its order. A neutral is taken as ground."""
    code = thing.text(key).rpartition(".")[2].replace("s12", "s1s2")
    found = tuple(_CONDUCTORS[word] for word in re.findall("[ABCN]|s[12]", code))
    if not re.fullmatch("([ABCN]|s[12])+", code) or len(set(found)) < len(found):
        raise InputError(f"{thing} has {key} '{code:.30}'; name its phases, as A, BC or s1")
    return found


def conductor(thing: Thing, key: str = "phase") -> int:
    first, *others = conductors(thing, key)
    if others:
        raise InputError(f"{thing} has {key} '{thing.text(key)}'; name one phase")
    return first


def at_terminal(terminal: Thing) -> tuple[int, ...]:
    """The phases of equipment that does not list its own."""
    if not terminal.has("phases"):
        return PHASES
    if not (phases := tuple(filter(None, conductors(terminal, "phases")))):
        raise InputError(f"{terminal} is on the neutral alone, which is not modelled; remove it")
    return phases


def at_both_ends(thing: Thing, ends: Sequence[Thing]) -> list[tuple[int, ...]]:
    """The phases at each terminal of a line or switch. One that names none has the other's."""
    named = [end for end in ends if end.has("phases")] or ends
    sides = [at_terminal(named[0]), at_terminal(named[-1])]
    if len(sides[0]) != len(sides[1]):
        raise InputError(f"{thing} has other phases at one end than at the other; correct them")
    return sides


def across(thing: Thing, near: tuple[int, ...], sides: list[tuple[int, ...]]) -> tuple[int, ...]:
    """The phases at the second terminal to which those at the first are joined."""
    if sides[0] == sides[1]:
        return near
    if not set(near) <= set(sides[0]):
        raise InputError(f"{thing} has phases that its first terminal lacks; correct them")
    return tuple(sides[1][sides[0].index(phase)] for phase in near)


def monitored(control: Thing, terminal: Sequence[int]) -> int:
    """The position in a terminal of the phase that a control watches."""
    phase = conductors(control, "monitoredPhase")[0] if control.has("monitoredPhase") else None
    return terminal.index(phase) if phase and phase in terminal else 0


def leg(phase: int, delta: bool, split: bool) -> Leg:
    """In a delta, phase A stands for the leg from A to B."""
    return phase, (phase % (2 if split else 3) + 1 if delta else 0)


def legs_at(terminal: Thing, delta: bool, split: bool) -> list[Leg]:
    phases = at_terminal(terminal)
    if delta and len(phases) == 2:
        return [(phases[0], phases[1])]
    return [leg(phase, delta, split) for phase in phases]


def incidence(terminal: Sequence[int], legs: Sequence[Leg]) -> Matrix:
    """The voltage across each leg, from those of the terminal's conductors."""
    return np.array([[(n == a) - (n == b) for n in terminal] for a, b in legs], np.complex128)


def grounded_out(impedance: Matrix, kept: Sequence[int]) -> Matrix:
    """Kron's reduction: what is left when the other conductors are at ground."""
    return inverse(inverse(impedance)[np.ix_(kept, kept)])


def inverse(matrix: Matrix) -> Matrix:
    return np.asarray(np.linalg.inv(matrix), np.complex128)
