"""A check that exported tables, when read as any command reads them, give the same model."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gtadb.formats.encoding import Decoded
from gtadb.formats.export.sheets import Sheet
from gtadb.formats.inputs import network_from
from gtadb.formats.sources import Sources
from gtadb.formats.tables.csv_file import Header, table_in
from gtadb.formats.tables.report import Report, counted
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network, Node

TOLERANCE = 1e-9  # relative; physical data are worked back from matrices

_FIRST_ROW = Header(lambda names: True, "a header")
_PHYSICAL = ("electrical", "hydraulic")
_PLAIN = [f.name for f in fields(Component) if f.name not in (*_PHYSICAL, "attributes")]


class NotHeldError(Exception):
    """Tables cannot hold some data that a plan depends on. The message names those data."""


def verified(sheets: Sequence[Sheet], network: Network) -> list[str]:
    """Read the sheets back, and return warnings of losses that change no plan.

    Any other difference from `network` raises `NotHeldError`.
    """
    again = _read(sheets)
    if len(again) != len(network):
        raise NotHeldError("all of its ids")
    pairs = list(zip(network, again, strict=True))
    for old, new in pairs:
        if name := next(_differences(old, new, network, again), None):
            raise NotHeldError(f"the {name} of {old.id}")
    lost = {
        "some attributes will be read back under another name, or trimmed": [
            old.id for old, new in pairs if old.attributes != new.attributes
        ],
        "a row locates only its last node, so some nodes lose their positions": [
            name
            for (system, name), node in network.nodes.items()
            if (node.x, node.y) != _position(again.nodes.get((system, name), Node()))
        ],
    }
    return [f"{loss} ({counted(names)})" for loss, names in lost.items() if names]


def _read(sheets: Sequence[Sheet]) -> Network:
    report = Report()
    try:
        tables = [
            table_in(Decoded(s.csv(), False), Path(s.name), report, _FIRST_ROW) for s in sheets
        ]
        return network_from(Sources("the tables", None, tables=[(Path(), tables)]), report)
    except InputError as error:
        raise NotHeldError(f"this model ({str(error).splitlines()[0]})") from None


def _differences(old: Component, new: Component, before: Network, after: Network) -> Iterator[str]:
    yield from (name for name in _PLAIN if getattr(old, name) != getattr(new, name))
    if old.is_protective != new.is_protective or (
        old.is_switch and old.breaks_load != new.breaks_load
    ):
        yield "duty"
    if old.phases != new.phases or not _same(_physical(old, before), _physical(new, after)):
        yield "physical data"


def _physical(c: Component, network: Network) -> tuple[Any, ...]:
    nodes = (network.nodes.get((c.system, name), Node()) for name in c.nodes)
    return c.electrical, c.hydraulic, *((node.kv, node.elevation) for node in nodes)


def _position(node: Node) -> tuple[float | None, float | None]:
    return node.x, node.y


def _same(a: Any, b: Any) -> bool:
    """Return whether two values are equal, allowing `TOLERANCE` in the numbers within them."""
    if isinstance(a, np.ndarray):
        room = TOLERANCE * (abs(a) + abs(a).max() / 1000)
        return a.shape == b.shape and bool((abs(a - b) <= room).all())
    if is_dataclass(a):
        names = [field.name for field in fields(a)]
        return type(a) is type(b) and all(_same(getattr(a, n), getattr(b, n)) for n in names)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float | complex) and isinstance(b, float | complex):
        return cmath.isclose(a, b, rel_tol=TOLERANCE)
    return bool(a == b)
