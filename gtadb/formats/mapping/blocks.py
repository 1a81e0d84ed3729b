"""Parsing of a mapping's TOML file into blocks, each of which produces one table."""

from __future__ import annotations

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gtadb.formats.encoding import read_text
from gtadb.formats.mapping import origins
from gtadb.formats.mapping.cells import Column
from gtadb.formats.mapping.entries import Entries
from gtadb.formats.mapping.filters import Condition, conditions
from gtadb.formats.mapping.origins import Origin
from gtadb.formats.mapping.rules import Rule, rule_for
from gtadb.formats.mapping.units import suits
from gtadb.formats.nesting import check_toml
from gtadb.formats.tables.columns import DUTIES, LABELS
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import Report
from gtadb.formats.workbook.cells import NUMBERS, WORDS, holds_numbers, is_known
from gtadb.model.errors import InputError

MOST_BYTES = 1_000_000
MOST_BLOCKS = 500

_DEPENDENCY = ("component", "needs", "mode")
_COMPONENT = (*(word for word in WORDS if word not in _DEPENDENCY), *NUMBERS, *LABELS)
_KINDS = {"components": ("id",), "dependencies": ("component", "needs")}  # required keys


@dataclass(frozen=True, eq=False)
class Block:
    """One `[[components]]` or `[[dependencies]]` section of a mapping."""

    name: str  # such as `components 2`
    where: str  # the file and the block, for messages
    origin: Origin | None  # none if it is one row of constants
    rules: list[Rule]
    conditions: list[Condition]

    @property
    def columns(self) -> list[Column]:
        """Return the user's columns that the block reads."""
        used = [c for rule in self.rules for c in (*rule.columns, *rule.numbers)]
        return used + [condition.column for condition in self.conditions]

    @property
    def numbers(self) -> list[Column]:
        """Return the user's columns that the block reads as numbers."""
        used = [column for rule in self.rules for column in rule.numbers]
        return used + [condition.column for condition in self.conditions if condition.is_numeric]

    @property
    def theirs(self) -> dict[str, str]:
        """Return the user's name for each of gtadb's columns that the block fills from a row."""
        return {rule.target: rule.theirs for rule in self.rules if rule.columns}

    @property
    def naming(self) -> list[Column]:
        """Return the user's columns that identify a row in a message."""
        return [c for r in self.rules if r.target in ("id", *_DEPENDENCY[:2]) for c in r.columns]


def read_blocks(path: Path, report: Report) -> tuple[list[Block], float | None]:
    """Return a mapping's blocks in order, and its snapping tolerance in metres if it gives one."""
    top = Entries(str(path), _toml(path, report))
    top.allow((*_KINDS, *origins.SHARED_KEYS, "tolerance"))
    origins.refuse_password(top)
    blocks = []
    for kind in (key for key in top.values if key in _KINDS):
        listed = top.values[kind]
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise top.error(f"begin each block with [[{kind}]], in double brackets")
        for number, values in enumerate(listed, 1):
            entries = Entries(f"{path}, {kind} {number}", values)
            blocks.append(_block(kind, number, entries, top, path.parent))
    if not 0 < len(blocks) <= MOST_BLOCKS:
        raise top.error(f"a mapping has 1 to {MOST_BLOCKS} [[components]] or [[dependencies]]")
    return blocks, top.number("tolerance")


def _toml(path: Path, report: Report) -> dict[str, object]:
    text, guessed = read_text(path, "UTF-8", MOST_BYTES)
    if guessed:  # a word under `where` that is misread would quietly match no row
        warning = "not UTF-8, so read as Windows-1252; if it is not that, save it as UTF-8"
        report.warn(f"{path}: {warning}", kind="encoding")
    text = re.sub(r"\r\n?", "\n", text)
    check_toml(text, path)
    with suppress(ValueError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.replace("\xa0", " "))  # text from a web page has these
    except ValueError as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "a number is too long"
        remedy = "put text in straight quotes, and write / for \\ in a path"
        raise InputError(f"{path}: not valid TOML: {cause}; {remedy}") from None


def _block(kind: str, number: int, entries: Entries, top: Entries, folder: Path) -> Block:
    if "tolerance" in entries.values:
        raise entries.error("'tolerance' holds for all layers; move it above the first block")
    extras = ["where"]
    targets: tuple[str, ...] = _DEPENDENCY
    if kind == "components":
        targets = (*_COMPONENT, *filter(holds_numbers, entries.values))
        extras.append("attributes")
    entries.allow((*targets, *extras, *origins.KEYS))
    origins.refuse_password(entries)
    for key in _KINDS[kind]:
        if key not in entries.values:
            raise entries.error(f'it needs {key} = "{{COLUMN}}"')
    rules = [rule_for(column_name(k), k, entries) for k in entries.values if k in targets]
    _check_units(entries)
    attributes = entries.inside("attributes")
    for key in attributes.values:
        name = column_name(key)
        if not name or (is_known(name) and name not in DUTIES):
            raise attributes.error(f"'{key}' is a gtadb column, or empty; choose another name")
        rules.append(rule_for(name, key, attributes))
    if len({rule.target for rule in rules}) < len(rules):
        raise entries.error("two of its columns are the same, letter case aside; remove one")
    tests = conditions(entries.inside("where"))
    has_rows = tests or any(r.columns for r in rules) or entries.values.keys() & set(origins.KEYS)
    origin = origins.origin_of(entries, top, folder) if has_rows else None
    return Block(f"{kind} {number}", entries.where, origin, rules, tests)


def _check_units(entries: Entries) -> None:
    """Refuse a unit of flow in the electric system, and an electrical unit in the water system."""
    system = str(entries.values.get("system"))
    for key, rule in entries.values.items():
        unit = rule.get("unit") if isinstance(rule, dict) else None
        if unit and not suits(str(unit), column_name(key), system):
            raise entries.error(
                f"'{unit}' is no unit of '{key}' in the system '{system}'; correct either"
            )
