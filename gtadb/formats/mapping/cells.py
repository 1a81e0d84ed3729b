"""Reading of the cells of a user's row as words or as numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gtadb.formats.tables.csv_numbers import number
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import CellError
from gtadb.formats.workbook.cells import Number, is_number, plain_cell


@dataclass(frozen=True, slots=True)
class Column:
    """A column of the user's table."""

    name: str  # as the mapping spells it
    key: str  # the normalised name, under which a row holds its cell

    @classmethod
    def named(cls, name: str) -> Column:
        return cls(name.strip(), column_name(name))


@dataclass(frozen=True, slots=True)
class Cells:
    """The cells of one row. A `CellError` that it raises names the column as the user does."""

    filled: Mapping[str, str]
    mark: str | None = None  # the decimal mark of numbers that are held as text
    is_declared: bool = False  # whether the mapping states that mark

    def has(self, column: Column) -> bool:
        return column.key in self.filled

    def word(self, column: Column) -> str:
        try:
            return str(plain_cell(self.filled.get(column.key, ""), as_number=False))
        except ValueError as error:
            raise CellError(column.name, str(error), "bad-cell") from None

    def number(self, column: Column) -> float:
        try:
            return self._number(plain_cell(self.filled[column.key], as_number=True))
        except ValueError as error:
            raise CellError(column.name, str(error), "bad-cell") from None

    def _number(self, cell: str) -> float:
        if isinstance(cell, Number):
            return number(cell, ".")
        if self.is_declared:
            return self._as_declared(cell)
        try:
            return number(cell, self.mark)
        except ValueError:
            if not is_number(cell):
                raise
        raise ValueError(f"""'{cell}' is ambiguous; put decimal = "." or "," in the mapping""")

    def _as_declared(self, cell: str) -> float:
        """Parse a number with the declared decimal mark. The other mark may only group digits."""
        other = "," if self.mark == "." else "."
        if other not in cell:
            return number(cell, self.mark)
        grouped = cell if str(self.mark) in cell else f"{cell}{self.mark}0"
        if grouped.rindex(other) > grouped.index(str(self.mark)) or not is_number(grouped):
            raise ValueError(f"'{cell}' is not a number with the decimal mark '{self.mark}'")
        return number(grouped, self.mark)
