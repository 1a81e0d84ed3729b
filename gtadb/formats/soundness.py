"""Checks of what the solvers assume about components, which a damaged or edited file may break."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Draw, Regulator
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Link, Store
from gtadb.model.network import Network

# These limits on magnitude keep any product or quotient of a few numbers from overflowing.
MOST_NUMBER, MOST_PRIORITY = 1e15, 1e100  # for the cells of a table
HUGE = 1e30  # for the numbers of a model
_TINY = 1e-100  # not even a rounding error is nearer to zero than this

_REAL = (float, int)
_ANY, _POSITIVE, _OPEN_ENDED = (-HUGE, HUGE), (1 / HUGE, HUGE), (-math.inf, math.inf)
_RANGES = {
    name: bounds
    for bounds, names in (
        (_POSITIVE, "Draw.volts tap_step winding_volts pt_ratio ct_amps Pipe.diameter roughness"),
        (_POSITIVE, "rated_amps steps step_s pattern_step_s specific_gravity kv"),
        (_OPEN_ENDED, "limit_volts override_volts band kvar_min kvar_max"),
        ((0, math.inf), "Draw.band vlow"),
        ((0.01, 100), "tap tap_min tap_max"),
        ((0, 1_000), "terminals legs terminal tap_terminal sensing current_sensing steps_in"),
        ((0, 100_000), "trials"),
        ((0, 10), "pressure_exponent emitter_exponent"),
        ((-100, 100), "exponents edge_exponents"),
    )
    for name in names.split()
}


def check_sound(network: Network) -> None:
    """Raise `InputError` for the first component or node that the solvers could not take."""
    for c in network:
        for problem in _problems(c, network):
            raise InputError(f"{c.id} {problem}")
    for (_, node), place in network.nodes.items():
        if name := _out_of_range(place):
            raise InputError(f"node '{node}' has a value of '{name}' that is out of range")


def is_solvable(branch: Branch) -> bool:
    """Return whether every entry of the branch's admittance matrix is finite and within range."""
    return bool(abs(branch.admittance).max() <= HUGE)


def _problems(c: Component, network: Network) -> Iterator[str]:
    """Yield what is wrong with a component.

    Only the first problem may be taken, because each check assumes that those above it passed.
    """
    nodes, data = len(c.nodes), c.electrical
    terminals = data.terminals if data else ()
    if (
        (nodes == 0) != (c.kind == "mission")
        or (nodes > 1 and (c.is_source or c.is_load))
        or (data and len(terminals) != nodes)
        or (c.hydraulic and nodes != 1 + isinstance(c.hydraulic, Link))
    ):
        yield f"cannot have {nodes} nodes"
    if any(not word or word != word.strip().lower() for word in (c.system, c.kind)):
        yield "needs a system and a kind, in lower case"
    if not (
        abs(c.demand) <= HUGE
        and 0 <= (c.customers or 0) <= MOST_NUMBER
        and all(abs(p) <= MOST_PRIORITY for p in (c.priority, *c.mission_priorities.values()))
        and all(r == 0 or r >= 1 / HUGE for r in (c.capacity, *c.ratings.values()))
    ):
        yield "has a demand, priority or rating that is out of range"
    if not data and c.attributes.get("phases", "3") not in ("1", "2", "3"):
        yield "must have 1, 2 or 3 phases"
    if (
        (data and c.hydraulic)
        or (data and isinstance(data, Draw) != (c.is_load or c.follows_grid))
        or (c.hydraulic and isinstance(c.hydraulic, Store) != c.is_source)
    ):
        yield f"has physical data that are not those of a {c.kind}"
    if (physical := data or c.hydraulic) and (name := _out_of_range(physical)):
        yield f"has a value of '{name}' that is out of range"
    if not all(terminals):
        yield "has a terminal with no conductors"
    if isinstance(data, Draw) and not _draw_fits(data):
        yield "has legs or terms that do not fit it"
    if isinstance(data, Branch):
        yield from _branch_problems(c, data, network)


def _draw_fits(draw: Draw) -> bool:
    is_single = not draw.hold or len(draw.terms) == 1
    return bool(draw.terms) and is_single and (len(draw.legs) == 3 or not draw.balanced)


def _branch_problems(c: Component, data: Branch, network: Network) -> Iterator[str]:
    if not is_solvable(data):
        yield "has an impedance that cannot be solved"
    ends = len(data.terminals)
    if len(data.emf) not in (0, len(data.admittance)) or len(data.rated_amps) not in (0, ends):
        yield "has voltages or ratings that do not fit its terminals"
    if data.regulator and not _regulator_fits(data.regulator, data):
        yield "has a regulator that does not fit its windings"
    if data.regulator and data.regulator.remote:
        node, leg, ratio = data.regulator.remote
        if not (ratio >= 1 / HUGE and network.derived(_conductors)[c.system, node] >= {*leg}):
            yield f"regulates a phase that {node} lacks"
    if data.bank and data.bank.steps_in > data.bank.steps:
        yield "has more steps in than it has"
    if data.bank and (control := data.bank.control):
        watched = network[control.watches]
        is_branch = watched.system == c.system and isinstance(watched.electrical, Branch)
        if not is_branch or control.terminal >= len(watched.nodes):
            yield f"watches a terminal that {watched.id} lacks"


def _regulator_fits(regulator: Regulator, branch: Branch) -> bool:
    if max(regulator.terminal, regulator.tap_terminal) >= len(branch.terminals):
        return False
    width = len(branch.terminals[regulator.terminal])
    return 0 < len(regulator.legs) <= width and max(map(max, regulator.legs)) < width


def _conductors(network: Network) -> dict[tuple[str, str], set[int]]:
    """Return the conductors that are present at each node, including ground, which is 0."""
    found: dict[tuple[str, str], set[int]] = defaultdict(lambda: {0})
    for c in network:
        terminals = c.electrical.terminals if c.electrical else ()
        for node, terminal in zip(c.nodes, terminals, strict=False):
            found[c.system, node].update(terminal)
    return found


def _out_of_range(record: Any) -> str | None:
    """Return the name of the first field that is out of range, in this record or one within it."""
    for name, (least, most) in _ranges(record.__class__).items():
        if (given := getattr(record, name)) is None or given is False:
            continue
        for value in (waiting := [given]):
            if isinstance(value, _REAL):
                if not least <= value <= most or (-_TINY < value < _TINY and value):
                    return name
            elif isinstance(value, tuple):
                waiting += value
            elif isinstance(value, complex):
                waiting += value.real, value.imag
            elif is_dataclass(value) and (inner := _out_of_range(value)):
                return inner
    return None


@cache
def _ranges(record: type) -> dict[str, tuple[float, ...]]:
    names = (field.name for field in fields(record) if field.name != "admittance")
    return {n: _RANGES.get(f"{record.__name__}.{n}", _RANGES.get(n, _ANY)) for n in names}
