"""Converts components to and from lossless JSON, for the database and for exported models.

This is a stored format, and it includes the field names of `electrical.py` and `hydraulic.py`. A
field may be added if it has a default. Any other change needs a new format and a migration.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

import msgspec
import numpy as np

from gtadb.model.component import Component
from gtadb.model.electrical import Bank, Branch, Draw, Regulator
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Outlet, Pipe, Pump, Reservoir, Tank, Valve
from gtadb.model.network import Network, Node

T = TypeVar("T")
Place = tuple[int, Node]  # a node and its index, since EPANET's rounding depends on the order
LooseNode = tuple[str, str, Place]  # the system, name and data of a node with no component

_MATRIX = np.dtype("<c16")


class _Branch(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    """The stored form of a `Branch`, with its admittance matrix as bytes."""

    terminals: tuple[tuple[int, ...], ...]
    admittance: bytes  # row by row, as little-endian pairs of doubles
    emf: tuple[complex, ...] = ()
    windings: bool = False
    rated_amps: tuple[float, ...] = ()
    regulator: Regulator | None = None
    bank: Bank | None = None


class Record(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    """The stored form of a component.

    `places` holds the data of each node that no earlier component of the network touches.
    """

    id: str
    system: str
    kind: str
    nodes: tuple[str, ...] = ()
    on: bool = True
    failed: bool = False
    normally_on: bool | None = None
    at_neutral: bool = False
    tag: str = ""
    operable: bool = False
    automatic: bool = False
    shuts_ends: bool = False
    electric: bool = False
    capacity: float = math.inf
    ratings: dict[str, float] = {}
    demand: float = 0.0
    priority: float = 1.0
    mission_priorities: dict[str, float] = {}
    customers: int | None = None
    needs_all: tuple[str, ...] = ()
    needs_any: tuple[str, ...] = ()
    attributes: dict[str, str] = {}
    places: dict[str, Place] = {}
    branch: _Branch | None = None
    draw: Draw | None = None
    pipe: Pipe | None = None
    pump: Pump | None = None
    valve: Valve | None = None
    reservoir: Reservoir | None = None
    tank: Tank | None = None
    outlet: Outlet | None = None


_PLAIN = [f.name for f in fields(Component) if f.name not in ("electrical", "hydraulic")]
_plain_fields = attrgetter(*_PLAIN)
_FILL = [getattr(Component, name).__set__ for name in (*_PLAIN, "electrical", "hydraulic")]


def records(network: Network) -> Iterator[Record]:
    """Yield the stored form of each component of a network."""
    places = _places(network)
    for component in network:
        data = dict(zip(_PLAIN, _plain_fields(component), strict=True))
        # msgspec omits a default only if it is the same object, and `min` returns that object.
        data["capacity"] = min(math.inf, component.capacity)
        for physical in filter(None, (component.electrical, component.hydraulic)):
            data[type(physical).__name__.lower()] = physical
        if branch := data.get("branch"):
            values = {field.name: getattr(branch, field.name) for field in fields(Branch)}
            values["admittance"] = branch.admittance.astype(_MATRIX).tobytes()
            data["branch"] = _Branch(**values)
        keys = ((component.system, node) for node in component.nodes)
        yield Record(**data, places={key[1]: places.pop(key) for key in keys if key in places})


def loose_nodes(network: Network) -> tuple[LooseNode, ...]:
    """Return the nodes that no component touches, which therefore appear in no record."""
    touched = {(component.system, node) for component in network for node in component.nodes}
    return tuple((*key, place) for key, place in _places(network).items() if key not in touched)


def _places(network: Network) -> dict[tuple[str, str], Place]:
    return dict(zip(network.nodes, enumerate(network.nodes.values()), strict=True))


def network_of(
    saved: Iterable[tuple[int, Record]],
    loose: Iterable[LooseNode] = (),
    warnings: Iterable[str] = (),
) -> Network:
    """Rebuild a network from its records, which are numbered in the order to give them.

    Its nodes are in their original order.
    """
    numbered, places = {}, list(loose)
    for number, record in saved:
        numbered[number] = component_of(record)
        places += ((record.system, name, place) for name, place in record.places.items())
    places.sort(key=lambda named: named[2][0])
    components = map(numbered.__getitem__, sorted(numbered))
    return Network(components, {(s, name): node for s, name, (_, node) in places}, warnings)


def component_of(r: Record) -> Component:
    """Return the component that a record stores.

    Its slots are filled directly, because a frozen dataclass's own constructor is the largest cost
    of pulling a model.
    """
    electrical = _branch_of(r.id, r.branch) if r.branch else r.draw
    hydraulic = r.pipe or r.pump or r.valve or r.reservoir or r.tank or r.outlet
    component = object.__new__(Component)
    for fill, value in zip(_FILL, (*_plain_fields(r), electrical, hydraulic), strict=True):
        fill(component, value)
    return component


def _branch_of(id: str, saved: _Branch) -> Branch:
    size = sum(map(len, saved.terminals))
    if len(saved.admittance) != size * size * _MATRIX.itemsize:
        raise InputError(f"the admittance of {id} does not fit its {size} conductors")
    matrix = np.ndarray((size, size), _MATRIX, bytearray(saved.admittance))
    return Branch(
        saved.terminals,
        matrix,
        saved.emf,
        saved.windings,
        saved.rated_amps,
        saved.regulator,
        saved.bank,
    )


def dumps(value: object) -> str:
    """Encode records and dataclasses as strict JSON, in which infinity is the text `inf`."""
    return msgspec.json.encode(_finite(msgspec.to_builtins(value, enc_hook=_plain))).decode()


def digest(*values: object) -> str:
    """Return the SHA-256 of the values' JSON, as hexadecimal digits."""
    return hashlib.sha256(dumps(values).encode()).hexdigest()


def loads(text: str, shape: type[T]) -> T:
    """Decode JSON as the type `shape`. Raise `msgspec.DecodeError` if it does not fit."""
    found: T = _decoder(shape).decode(text)  # type: ignore[arg-type]
    return found


@cache
def _decoder(shape: type) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(shape, strict=False, dec_hook=_complex)


def _finite(value: Any) -> Any:
    """Replace each infinity or NaN within a value by its text, as JSON has no such numbers."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return list(map(_finite, value)) if isinstance(value, list | tuple) else value


def _plain(value: Any) -> Any:
    """Convert a complex number to a pair of floats, or a NumPy scalar to a Python one."""
    return (float(value.real), float(value.imag)) if isinstance(value, complex) else value.item()


def _complex(shape: type, value: Any) -> complex:
    return complex(*value) if isinstance(value, list) else complex(value)
