"""Compares two networks. The order of their components and their warnings are ignored."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import msgspec

from gtadb.model.network import Network, Node
from gtadb.model.prose import state_in_words
from gtadb.model.records import Record, dumps, records

Value = str | float | bool | list[str] | None

_PHYSICAL = ("branch", "draw", "pipe", "pump", "valve", "reservoir", "tank", "outlet")
_SHOWN = ("id", "system", "kind", "operable", "automatic", "demand", "priority", "customers")


@dataclass(frozen=True, slots=True)
class Change:
    """A change in one column of a component or node.

    `old` and `new` are both None for physical data that is not a single number, such as an
    impedance matrix.
    """

    id: str
    column: str
    old: Value
    new: Value

    def __str__(self) -> str:
        if self.old is None and self.new is None:
            return f"{self.id}: {self.column}"
        return f"{self.id}: {self.column} from {_in_words(self.old)} to {_in_words(self.new)}"


@dataclass(frozen=True, slots=True)
class Difference:
    """The ids that a new network adds to an old one and removes from it, and what it changes."""

    added: tuple[str, ...]
    removed: tuple[str, ...]
    changed: tuple[Change, ...]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def difference(old: Network, new: Network) -> Difference:
    """Compare the components of two networks by id, and then the nodes that both use."""
    if not old:
        return Difference(tuple(component.id for component in new), (), ())
    before = {record.id.casefold(): _without_places(record) for record in records(old)}
    added: list[str] = []
    changed: list[Change] = []
    for record in map(_without_places, records(new)):
        if (earlier := before.pop(record.id.casefold(), None)) is None:
            added.append(record.id)
        elif earlier != record:
            changed += _changes(record.id, _columns(earlier), _columns(record))
            if (earlier.normally_on, record.normally_on) != (None, None):
                changed += _changes(record.id, _normal_state(earlier), _normal_state(record))
    places = [{(c.system, node) for c in n for node in c.nodes} for n in (old, new)]
    for system, name in sorted(places[0] & places[1]):
        was, now = (n.nodes.get((system, name), Node()) for n in (old, new))
        if was != now:
            changed += _changes(f"{system} node {name}", asdict(was), asdict(now))
    return Difference(tuple(added), tuple(record.id for record in before.values()), tuple(changed))


def _without_places(record: Record) -> Record:
    """Clear a record's node data, which is compared separately, and return the record."""
    record.places = {}
    return record


def _columns(r: Record) -> dict[str, Any]:
    """Return a record's values, each under the name of its column in a table if it has one."""
    columns: dict[str, Any] = {
        **{name: getattr(r, name) for name in _SHOWN},
        "nodes": list(r.nodes),
        "state": state_in_words(r.on, r.failed),
        "locked": r.at_neutral,
        "tag": r.tag or None,
        "assumed valves": r.shuts_ends,
        "capacity": r.capacity,
        **{f"capacity_{name}": rating for name, rating in r.ratings.items()},
        **{f"priority_{name}": value for name, value in r.mission_priorities.items()},
        "needs": sorted(r.needs_all),
        "needs one of": sorted(r.needs_any),
        **{f"attribute_{name}": value for name, value in r.attributes.items()},
    }
    for kind in _PHYSICAL:
        if (data := getattr(r, kind)) is not None:
            for name, value in msgspec.json.decode(dumps(data)).items():
                plain = isinstance(value, int | float)
                columns[f"{kind} {name}"] = value if plain else _Opaque(value)
    return columns


def _normal_state(r: Record) -> dict[str, str]:
    return {"normal state": state_in_words(r.on if r.normally_on is None else r.normally_on, False)}


@dataclass(frozen=True)
class _Opaque:
    """A value that is compared but is not shown to the user."""

    value: object


def _changes(id: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Change]:
    for column in {**old, **new}:
        if (was := old.get(column)) != (now := new.get(column)):
            yield Change(id, column, _shown(was), _shown(now))


def _shown(value: Any) -> Value:
    return None if isinstance(value, _Opaque) else "unlimited" if value == math.inf else value


def _in_words(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | int):
        return repr(value).removesuffix(".0")
    return (" + ".join(value) if isinstance(value, list) else value) or "nothing"
