"""The columns of a component table, and the values that each accepts."""

from __future__ import annotations

import difflib
import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gtadb.formats.soundness import MOST_NUMBER, MOST_PRIORITY
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.csv_numbers import decimal_mark, number
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.names import LONGEST
from gtadb.formats.tables.report import Place, Report
from gtadb.model.component import NO_WORDS, YES_WORDS

RATING = "capacity_"
MISSION_PRIORITY = "priority_"
PHYSICAL = ("kv", "pu", "kva", "kvar", "pf", "r1", "x1", "r0", "x0", "r_pct", "x_pct")
HYDRAULIC = ("length", "diameter", "roughness", "elevation", "head", "design_flow")
DUTIES = ("protective", "load_break")  # which are kept among the attributes
LABELS = ("name", "location", "address")  # the attributes that a switching sheet prints
LEAST = 1 / MOST_NUMBER  # the smallest value that may be used as a divisor

_STATES = ("on", "off", "failed", "open", "closed")
UNLIMITED = ("inf", "infinity", "unlimited")
_UNITS = ("a", "amp", "amps", "amperes", "w", "kw", "mw", "kva", "mva", "gpm", "lps", "m3h", "m3s")
_LOOK_ALIKES = {
    theirs: standard
    for standard, listed in (
        ("state", "status in_service enabled failed open closed position switch_state"),
        ("state", "normally_open normal_open normal_state normal_status normal_position"),
        ("kind", "type"),
        ("protective", "is_protective trips"),
        ("load_break", "breaks_load load_breaking load_break_capable"),
        ("demand", "kw load"),
        ("priority", "prio pri criticality critical importance"),
        ("capacity", "rating ampacity amps rated_amps rated_current fuse_rating emergamps"),
        ("capacity_normal", "normal_rating normamps"),
        ("kv", "voltage"),
        ("pf", "power_factor"),
        ("r1", "resistance"),
        ("x1", "reactance"),
    )
    for theirs in listed.split()
}
_NOT_MODELLED = {
    **dict.fromkeys(("scaling", "load_factor", "multiplier"), "multiply 'demand' by it"),
    **dict.fromkeys(("rneut", "xneut", "rground", "xground"), "neutrals are solidly grounded"),
    **dict.fromkeys(
        ("needs", "depends_on", "mode"),
        "dependencies go in a table of their own, with the columns component,needs,mode",
    ),
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A row of a component table, with the parsed value of each cell that it fills."""

    place: Place
    id: str
    values: Mapping[str, Any]
    attributes: Mapping[str, str]
    written_kind: str = ""  # the row's own word, which may say more than the kind that it means

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(filter(None, map(self.values.get, ("from", "to"))))


@dataclass(frozen=True, slots=True)
class Phases:
    """The number of phases that a row has and, if the row names them, which they are."""

    count: int
    named: frozenset[int] | None
    reordered: bool = field(default=False, compare=False)  # three letters, but not as "abc"


@dataclass(frozen=True, slots=True)
class Measure:
    """A cell that is a number in a system with hydraulic data, and free text in any other."""

    text: str
    mark: str | None


def read_entries(table: Table, report: Report) -> list[Entry]:
    """Parse the cells of each row.

    A bad cell is reported and left out, so that the rest can still be checked.
    """
    meanings = _meanings(table, report)
    numeric = {column for column, name in meanings.items() if _number_rule(name)}
    mark = decimal_mark(table, numeric | set(HYDRAULIC), report)
    entries, axes = [], [axis for axis in "xy" if meanings.get(axis) == axis]
    parsers = {column: _parser(name, mark) for column, name in meanings.items()}
    for row in table.rows:
        values: dict[str, object] = {}
        attributes = {}
        for column, text in row.cells.items():
            if column not in meanings:
                attributes[column] = text
                if column in HYDRAULIC:
                    values[column] = Measure(text, mark)
                continue
            try:
                values[meanings[column]] = parsers[column](text)
            except ValueError as error:
                report.refuse(row.place, column, str(error))
        if axes and len(located := [axis for axis in axes if axis in row.cells]) == 1:
            report.refuse(row.place, located[0], "a position needs both x and y")
        if "id" in values:
            id, word = str(values.pop("id")), str(values.get("kind", ""))
            entries.append(Entry(row.place, id, values, attributes, word))
        elif "id" not in row.cells:
            report.refuse(row.place, "id", "empty; give the row an id or remove it")
    return entries


def _meanings(table: Table, report: Report) -> dict[str, str]:
    """Return the standard name of each column that gtadb interprets, and report unclear headers."""
    refuse = functools.partial(report.refuse, table.header, kind="bad-header")
    columns, aliases = set(table.columns), {"r": "r1", "capacity_emergency": "capacity"}
    if "x" in columns and "y" not in columns and columns & {"r", "r1"}:
        aliases["x"] = "x1"
    elif "x" in columns and "x1" not in columns and (columns & {"r", "r1"} or "y" not in columns):
        remedy = "write 'x1' for reactance, and 'x' with 'y' for coordinates"
        refuse("x", f"it could be a coordinate or a reactance; {remedy}")
    meanings: dict[str, str] = {}
    for column in table.columns:
        name = aliases.get(column, column)
        if name != column and name in columns:
            refuse(column, f"it means the same as '{name}'; remove one")
        elif _has_unit(name):
            base = name.partition("_")[0]
            refuse(column, f"write '{base}' or '{base}_<name>', with no unit")
        elif name in _WORDS or _number_rule(name):
            meanings[column] = name
        elif column not in HYDRAULIC and (hint := _column_hint(column)):
            report.warn(f"{table.header.path}: column '{column}' is only an attribute; {hint}")
    if set(meanings) == {"id"} and columns.isdisjoint((*HYDRAULIC, *LABELS)):
        report.warn(f"{table.header.path}: no column but 'id' is known, so it only adds attributes")
    return meanings


def _has_unit(column: str) -> bool:
    """Return whether a header such as "Capacity (A)" would be mistaken for a named rating."""
    name = column.partition("_")[2]
    is_named = column.startswith((RATING, MISSION_PRIORITY))
    is_unit = column.startswith(RATING) and name in _UNITS
    return is_named and (is_unit or not re.fullmatch(r"[\w-]+", name))


def _column_hint(column: str) -> str | None:
    """Return a hint at what the user may have meant by an unknown column, if there is one."""
    if column in _NOT_MODELLED:
        return _NOT_MODELLED[column]
    known = [name for name in (*_WORDS, *_NUMBERS) if len(name) > 2]
    first_word, *later_words = re.split(r"[\W_]", column)
    near = (
        _LOOK_ALIKES.get(column)
        or (first_word if first_word in (*known, *PHYSICAL, "r", "x") else None)
        or next((word for word in later_words if word in ("priority", "customers")), None)
        or next(iter(difflib.get_close_matches(column, known, n=1, cutoff=0.8)), None)
    )
    return f"if you mean '{near}', rename it" if near else None


def measured(text: str, mark: str | None, most: float = MOST_NUMBER) -> float:
    """Parse a number, and raise `ValueError` if its magnitude is above `most`.

    Under the default limit, a value so small that it can only be a rounding error becomes zero.
    """
    if abs(value := number(text, mark)) > most:
        raise ValueError(f"'{text}' is beyond {most:g}; check its unit")
    return 0.0 if most == MOST_NUMBER and 0 < abs(value) < LEAST**2 else value


def _most(column: str) -> float:
    if column.startswith("capacity"):
        return math.inf
    return MOST_PRIORITY if column.startswith("priority") else MOST_NUMBER


def _parser(column: str, mark: str | None) -> Callable[[str], object]:
    rule = _number_rule(column)
    parse = functools.partial(_quantity, column, rule, mark) if rule else _WORDS[column]
    # Except for names, most cells repeat a value from a nearby row, so parsing is cached.
    return parse if parse is _name else functools.lru_cache(1024)(parse)


def _quantity(column: str, rule: _Rule, mark: str | None, text: str) -> float:
    if column.startswith("capacity") and keyword(text) in UNLIMITED:
        return math.inf
    value = measured(text, mark, _most(column))
    wanted, holds = rule
    if not holds(value):
        raise ValueError(f"'{text}' must be {wanted}")
    return int(value) if column == "customers" else value


def _name(text: str) -> str:
    if "\n" in text:
        raise ValueError("a name cannot hold a line break; check the quotes")
    if len(text) > LONGEST:
        raise ValueError(f"a name has at most {LONGEST:,} characters; shorten it")
    return text


def _word(text: str) -> str:
    return keyword(_name(text))


def _flag(text: str) -> bool:
    if keyword(text) not in YES_WORDS + NO_WORDS:
        raise ValueError(f"'{text}' must be yes or no")
    return keyword(text) in YES_WORDS


def _state(text: str) -> str:
    if keyword(text) not in _STATES:
        raise ValueError(f"'{text}' must be on, off, failed, open or closed")
    return keyword(text)


def _phases(text: str) -> Phases:
    if count := re.fullmatch(r"([123])([.,]0+)?", text):
        return Phases(int(count[1]), frozenset({1, 2, 3}) if count[1] == "3" else None)
    letters = re.sub(r"[\s,/+-]", "", keyword(text)).removesuffix("n")
    if not letters or not set(letters) <= set("abc") or len(set(letters)) < len(letters):
        raise ValueError(f"'{text}' must be a count (1, 2, 3) or letters (a, bc, abc)")
    named = frozenset("abc".index(letter) + 1 for letter in letters)
    return Phases(len(letters), named, len(letters) == 3 and letters != "abc")


def _connection(text: str) -> str:
    return "-".join(re.split(r"[\s/_-]+", keyword(text))).replace("star", "wye")


_WORDS: dict[str, Callable[[str], object]] = {
    "id": _name,
    "system": _word,
    "kind": _word,
    "from": _name,
    "to": _name,
    "state": _state,
    "operable": _flag,
    "automatic": _flag,
    **dict.fromkeys(DUTIES, _flag),
    "phases": _phases,
    "connection": _connection,
}

_Rule = tuple[str, Callable[[float], bool]]
_ANY: _Rule = ("a number", lambda _: True)
_NOT_NEGATIVE: _Rule = ("zero or more", lambda value: value >= 0)
_RATING: _Rule = (
    f"zero or more, but not between 0 and {LEAST:g}",
    lambda value: value == 0 or value >= LEAST,
)
_POSITIVE: _Rule = ("more than zero", lambda value: value >= LEAST)
_NUMBERS: dict[str, _Rule] = {
    **dict.fromkeys(("priority", "demand", "x", "y", "kvar"), _ANY),
    "capacity": _RATING,
    **dict.fromkeys(("r1", "x1", "r0", "x0", "r_pct", "x_pct"), _NOT_NEGATIVE),
    **dict.fromkeys(("kv", "kva"), _POSITIVE),
    "customers": ("a whole number, zero or more", lambda value: value >= 0 and value % 1 == 0),
    "pu": ("in per unit, between 0.5 and 1.5", lambda value: 0.5 <= value <= 1.5),
    "pf": ("between -1 and 1, and not zero", lambda value: LEAST <= abs(value) <= 1),
}


def _number_rule(column: str) -> _Rule | None:
    """Return the range that a numeric column accepts, or None if the column is not numeric."""
    if column.startswith(RATING):
        return _RATING
    return _ANY if column.startswith(MISSION_PRIORITY) else _NUMBERS.get(column)
