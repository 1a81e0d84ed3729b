"""The rules by which a mapping computes each of gtadb's columns from a row of the user's table."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from gtadb.formats.mapping.cells import Cells, Column
from gtadb.formats.mapping.entries import Entries
from gtadb.formats.mapping.units import factor
from gtadb.formats.tables.columns import UNLIMITED
from gtadb.formats.tables.report import CellError
from gtadb.formats.workbook.cells import Number, holds_numbers, is_known, typed

_ARITHMETIC = ("unit", "scale", "times", "times_unit")
_KEYS = ("column", "values", "default", *_ARITHMETIC)
_BRACES = re.compile(r"\{([^{}]+)\}")
_NULLS = ("null", "<null>", "\\n", "#n/a")  # as a node's name, one would join unrelated rows


@dataclass(frozen=True)
class Rule:
    """How one of gtadb's columns, the `target`, is computed from a row of the user's table."""

    target: str
    parts: tuple[str | Column, ...]  # of the text: fixed words and the user's columns
    columns: tuple[Column, ...] = ()  # those among the parts
    is_numeric: bool = False
    values: dict[str, str] | None = None  # a look-up table, by case-folded key
    default: str | None = None
    factor: float = 1.0
    times: Column | None = None

    @property
    def numbers(self) -> list[Column]:
        """Return the user's columns that the rule reads as numbers."""
        direct = self.columns if self.is_numeric and self.values is None else ()
        return [*direct, *filter(None, [self.times])]

    @property
    def theirs(self) -> str:
        """Return the names of the user's columns that the rule reads, for a message."""
        return " + ".join(column.name for column in self.columns)

    def cell(self, row: Cells) -> str:
        """Return the target's cell for a row, or raise `CellError` if it cannot be computed."""
        if not self.parts or (self.columns and not any(map(row.has, self.columns))):
            return self._when_empty()
        if not self.is_numeric:
            return self._word(row)
        if self.values is None and self.columns:
            is_unlimited = row.filled[self.columns[0].key].lower() in UNLIMITED
            value = math.inf if is_unlimited else row.number(self.columns[0])
        elif word := self._word(row):
            value = math.inf if word.lower() in UNLIMITED else float(word)
        else:
            return ""
        if self.times and not row.has(self.times):
            problem = f"empty, so there is nothing to multiply '{self.theirs}' by; fill it"
            raise CellError(self.times.name, problem, "bad-cell")
        if self.times or self.factor != 1:
            product = value * self.factor * (row.number(self.times) if self.times else 1)
            value = float(f"{product:.15g}")  # so that 0.0359 MW is 35.9 kW to the last digit
        return str(typed(value))

    def _when_empty(self) -> str:
        if self.default is None and self.values is not None:
            remedy = f"fill it, or give '{self.target}' a default in the mapping"
            raise CellError(self.theirs, f"empty, which has no value; {remedy}", "bad-cell")
        return self.default or ""

    def _word(self, row: Cells) -> str:
        text = "".join(p if isinstance(p, str) else self._part(p, row) for p in self.parts)
        if self.values is None:
            return text
        if text.casefold() not in self.values:
            problem = f"'{text}' is not among the mapping's values for '{self.target}'; add it"
            raise CellError(self.theirs, problem, "bad-cell")
        return self.values[text.casefold()]

    def _part(self, column: Column, row: Cells) -> str:
        if not is_known(self.target):
            return str(row.filled.get(column.key, ""))
        word = row.word(column)
        if not word:
            problem = f"empty, but '{self.target}' is made of {self.theirs}; fill all or none"
            raise CellError(column.name, problem, "bad-cell")
        if self.values is None and word.lower() in _NULLS:
            problem = f"""'{word}' is not a name; if it means none, put empty = '{word}'"""
            raise CellError(column.name, f"{problem} in the mapping", "bad-cell")
        return word


def rule_for(target: str, key: str, block: Entries) -> Rule:
    """Parse the rule under `key` in a block.

    A rule is a constant, a text with `{columns}` in braces, or a TOML table that names a `column`
    and says how to convert it.
    """
    is_numeric, given = holds_numbers(target), block.values[key]
    rule = Entries(f"{block.where}, {key}", given if isinstance(given, dict) else {})
    if not isinstance(given, dict):
        parts = _parts(block.cell(key), rule)
        if not any(isinstance(part, Column) for part in parts):
            return Rule(target, (_constant(block, key, is_numeric),), is_numeric=is_numeric)
    elif list(given) == ["value"]:
        return Rule(target, (), default=_constant(rule, "value", is_numeric))
    else:
        rule.allow(_KEYS)
        if not (name := rule.text("column")):
            raise rule.error('it needs column = "NAME"')
        parts = _parts(rule.cell("column"), rule) if "{" in name else (Column.named(name),)
    values = _values(rule.inside("values"), is_numeric) if "values" in rule.values else None
    if is_numeric and values is None and len(parts) > 1:
        raise rule.error("a number comes from one column; see 'unit', 'scale' and 'times'")
    if not is_numeric and (misplaced := rule.values.keys() & set(_ARITHMETIC)):
        raise rule.error(f"'{min(misplaced)}' is for numeric columns, and this is not one")
    times = rule.text("times")
    return Rule(
        target,
        parts,
        tuple(part for part in parts if isinstance(part, Column)),
        is_numeric,
        values,
        _constant(rule, "default", is_numeric) if "default" in rule.values else None,
        factor(target, rule),
        Column.named(times.strip("{}")) if times else None,
    )


def _parts(text: str, rule: Entries) -> tuple[str | Column, ...]:
    """Split a text into its fixed words and the columns that it names in braces."""
    pieces = _BRACES.split(text)
    if any(brace in piece for piece in pieces[::2] for brace in "{}"):
        raise rule.error("a brace is not closed; write a column as {NAME}")
    return tuple(Column.named(p) if n % 2 else p for n, p in enumerate(pieces) if p)


def _constant(entries: Entries, key: str, is_numeric: bool) -> str:
    cell = entries.cell(key)
    if is_numeric and not isinstance(cell, Number) and cell.lower() not in ("", *UNLIMITED):
        raise entries.error(
            f"""'{key}' must be a number without quotes, or a column: "{{NAME}}\""""
        )
    return str(cell)


def _values(entries: Entries, is_numeric: bool) -> dict[str, str]:
    values: dict[str, str] = {}
    for key in entries.values:
        value = _constant(entries, key, is_numeric)
        if not key.strip():
            raise entries.error("give the value for an empty cell as 'default'")
        if values.setdefault(key.strip().casefold(), value) != value:
            raise entries.error(f"'{key}' is there twice, since letter case is ignored")
    return values
