"""Compares two networks. The order of their components and their warnings are ignored."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import msgspec
import numpy as np

from gtadb.model.electrical import Branch
from gtadb.model.network import Network, Node
from gtadb.model.prose import state_in_words
from gtadb.model.records import Record, component_of, dumps, records

Value = str | float | bool | list[str] | None

_PHYSICAL = ("branch", "draw", "pipe", "pump", "valve", "reservoir", "tank", "outlet")
_SHOWN = ("id", "system", "kind", "operable", "automatic", "demand", "priority", "customers")
_OF_THE_DAY = ("state", "tag", "locked", "normal state")
_MOST_NUMBERS = 12  # of a list that is shown, such as a curve
_SAME_ADMITTANCE, _ROUNDING = 1e-6, 1e-13  # of the largest entry


@dataclass(frozen=True, slots=True)
class Change:
    """A change in one column of a component or node.

    `old` and `new` are both None for physical data that is too long to show, such as an impedance
    matrix.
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
    """The ids that a new network adds to an old one and removes from it, and what it changes.

    `moved` holds the positions that automatic controls set, such as a regulator's tap. They follow
    from the load when a model is read, so they are not edits.
    """

    added: tuple[str, ...]
    removed: tuple[str, ...]
    changed: tuple[Change, ...]
    moved: tuple[Change, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed or self.moved)

    def to_dict(self) -> dict[str, Any]:
        """Return the difference as JSON, which has `moved` only if a control has moved."""
        return {key: found for key, found in asdict(self).items() if found or key != "moved"}


def unusual_first(changes: Iterable[Change]) -> list[Change]:
    """Put failures first, then other states and tags, and then the columns that change least often.

    One edited rating is thus not lost among a thousand new demands.
    """
    changes = list(changes)
    times = Counter(change.column for change in changes)

    def usualness(change: Change) -> int:
        if change.column in _OF_THE_DAY:
            return -(change.column == "state" and "failed" in str(change.new))
        return times[change.column]

    return sorted(changes, key=usualness)


def difference(old: Network, new: Network) -> Difference:
    """Compare the components of two networks by id, and then the nodes that both use."""
    if not old:
        return Difference(tuple(component.id for component in new), (), ())
    before = {record.id.casefold(): _without_places(record) for record in records(old)}
    added: list[str] = []
    changed: list[Change] = []
    moved: list[Change] = []
    for record in map(_without_places, records(new)):
        if (earlier := before.pop(record.id.casefold(), None)) is None:
            added.append(record.id)
        elif earlier != record:
            edits, movements = _compared(earlier, record)
            changed += edits
            moved += movements
            if (earlier.normally_on, record.normally_on) != (None, None):
                changed += _changes(record.id, _normal_state(earlier), _normal_state(record))
    places = [{(c.system, node) for c in n for node in c.nodes} for n in (old, new)]
    for system, name in sorted(places[0] & places[1]):
        was, now = (n.nodes.get((system, name), Node()) for n in (old, new))
        if was != now:
            changed += _changes(f"{system} node {name}", asdict(was), asdict(now))
    removed = tuple(record.id for record in before.values())
    return Difference(tuple(added), removed, tuple(changed), tuple(moved))


def _compared(old: Record, new: Record) -> tuple[list[Change], list[Change]]:
    """Return the edits to a component, and the movements of its automatic control."""
    was, now = _columns(old), _columns(new)
    controlled = _controlled(old) & _controlled(new)
    found = {change.column: change for change in _changes(new.id, was, now)}
    moved = [found.pop(column) for column in list(found) if column in controlled]
    if "branch admittance" in found and _have_one_admittance(old, new, at_neutral=bool(moved)):
        del found["branch admittance"]
    if demand := found.get("demand"):
        for column in ("draw terms kw", "outlet demands base"):
            if (was.get(column), now.get(column)) == (demand.old, demand.new):
                del found[column]  # it says the same again
    return list(found.values()), moved


def _controlled(r: Record) -> set[str]:
    """Return the columns of a component that its automatic control sets."""
    regulator, bank = (r.branch.regulator, r.branch.bank) if r.branch else (None, None)
    columns = {
        "branch regulator tap": regulator and regulator.most_steps,
        "branch bank steps_in": bank and bank.control,
        "draw terms kvar": r.draw and r.draw.hold,
    }
    return {column for column, is_controlled in columns.items() if is_controlled}


def _have_one_admittance(old: Record, new: Record, at_neutral: bool) -> bool:
    """Return whether two branches differ only by rounding, or by that and a regulator's tap.

    Two processes may round the same inverse differently, as linear algebra suits the processor.
    """
    matrices, share = [], _ROUNDING
    for record in (old, new):
        if not isinstance(branch := component_of(record).electrical, Branch):
            return False
        taps = np.ones(len(branch.terminals))
        if at_neutral and (regulator := branch.regulator):
            taps[regulator.tap_terminal], share = regulator.tap, _SAME_ADMITTANCE
        scale = np.repeat(taps, [len(terminal) for terminal in branch.terminals])
        matrices.append(branch.admittance * np.outer(scale, scale))
    was, now = matrices
    return was.shape == now.shape and bool(np.abs(was - now).max() <= share * np.abs(was).max())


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
            columns.update(_flattened(kind, msgspec.json.decode(dumps(data))))
    return columns


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield each value within nested physical data, under the names that lead to it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{name} {key}", item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flattened(f"{name} {number}" if number > 1 else name, item)
    elif isinstance(value, list):
        text = dumps(value).replace(",", ", ").replace('"', "")
        yield name, text if text.count(",") < _MOST_NUMBERS else _Opaque(value)
    else:
        yield name, _Opaque(value) if name == "branch admittance" else value


def _normal_state(r: Record) -> dict[str, str]:
    return {"normal state": state_in_words(r.on if r.normally_on is None else r.normally_on, False)}


@dataclass(frozen=True)
class _Opaque:
    """A value that is compared but is not shown to the user."""

    value: object


def _changes(id: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Change]:
    for column in {**old, **new}:
        if (was := old.get(column)) != (now := new.get(column)):
            is_opaque = isinstance(was, _Opaque) or isinstance(now, _Opaque)
            yield Change(id, column, *((None, None) if is_opaque else (_shown(was), _shown(now))))


def _shown(value: Any) -> Value:
    shown: Value = "unlimited" if value in (math.inf, "inf") else value
    return shown


def _in_words(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | int):
        return repr(value).removesuffix(".0")
    return (" + ".join(value) if isinstance(value, list) else value) or "nothing"
