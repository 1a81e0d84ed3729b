"""Named tables of cells, the result of an export, and their encoding as CSV and ZIP."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gtadb.formats.spreadsheet import csv_text

Cell = str | float | None
Cells = dict[str, Cell]

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}


@dataclass(frozen=True, slots=True)
class Export:
    """The content of one exported file, with warnings for the user who asked for it."""

    data: bytes
    format: str  # also the suffix of the file's name
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Sheet:
    """A named table, which becomes one CSV file or one worksheet."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Cell]]

    def lines(self) -> Iterable[list[Cell]]:
        return ([plain(row.get(column)) for column in self.columns] for row in self.rows)

    def csv(self) -> str:
        return csv_text(self.columns, self.lines())


def plain(cell: Cell) -> Cell:
    """Return a cell as a person would write it: 12.0 as 12, and infinity as `unlimited`."""
    if not isinstance(cell, float):
        return cell
    if not math.isfinite(cell):
        return "unlimited" if cell == math.inf else str(cell)
    return int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(cell)


def csv_bytes(sheet: Sheet) -> bytes:
    """Encode a sheet as CSV. Unless it is ASCII, it gets the byte-order mark that Excel needs."""
    text = sheet.csv()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def csv_files(sheets: Iterable[Sheet]) -> dict[str, bytes]:
    return {f"{sheet.name}.csv": csv_bytes(sheet) for sheet in sheets}


def zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def unzipped(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
