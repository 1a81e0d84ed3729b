"""Reads and writes the backup file, which is gzipped JSON lines.

The first line is a header, and each later line is a row of the form `[kind, content]`. This is a
stored format (docs/guides/backup.md). It is written and read one row at a time.
"""

from __future__ import annotations

import gzip
import time
import zlib
from collections.abc import Container, Iterable, Iterator
from importlib.metadata import version
from itertools import chain
from typing import Annotated, Any, BinaryIO, NamedTuple

import msgspec

from gtadb.model.errors import InputError
from gtadb.store import schema

FORMAT = 2
LONGEST_ROW = 64_000_000  # bytes
MOST_EXPANSION = 300  # backups use gzip's fastest level, which cannot reach this ratio

Entry = tuple[str, Any]  # a node's label and properties, or a relationship's type and ends

_Integer = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]
_Scalar = bool | _Integer | float | str
_ENTRY = msgspec.json.Decoder(tuple[str, dict[str, _Scalar | list[_Scalar]] | list[int | str]])
_LONGEST_HEADER, _SMALL = 1000, 1_000_000
_END = "End"


class Header(msgspec.Struct):
    """The first line of a backup, which records its formats and when it was made."""

    gtadb_backup: int
    database: int = 0  # the format of the graph
    release: str = "unknown"
    made: Annotated[int, msgspec.Meta(ge=0, le=10**14)] = 0  # milliseconds since 1970


class Place(NamedTuple):
    """The position of a row in the unpacked file, as a byte offset and a line number."""

    offset: int
    line: int


def write(file: BinaryIO, entries: Iterable[Entry]) -> None:
    header = Header(FORMAT, schema.FORMAT, version("gtadb"), round(time.time() * 1000))
    with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file) as packed:
        lines: Iterable[object] = chain([header], entries, [(_END, ())])
        packed.writelines(msgspec.json.encode(line) + b"\n" for line in lines)


def header_of(packed: gzip.GzipFile) -> Header | None:
    """Return the header of a file, or None if the file is not a backup."""
    try:
        return msgspec.json.decode(packed.readline(_LONGEST_HEADER), type=Header)
    except (ValueError, EOFError, RecursionError, gzip.BadGzipFile, zlib.error):
        return None


class Reader:
    """A reader of a backup's rows, in order. Its errors leave the file's name to the caller."""

    def __init__(self, file: BinaryIO) -> None:
        file.seek(0)
        self._file, self._packed = file, gzip.GzipFile(fileobj=file, mode="rb")
        if not (header := header_of(self._packed)):
            raise InputError("it is not a file from 'gtadb db backup', or its start is damaged")
        if header.gtadb_backup > FORMAT or header.database > schema.FORMAT:
            raise InputError(
                f"it is in a later format, from gtadb {header.release[:20]}; "
                f"this is gtadb {version('gtadb')}: upgrade it"
            )
        self.header, self._imported = header, dict[str, Any]()
        self.go_to(Place(self._packed.tell(), 2))

    def go_to(self, place: Place) -> None:
        self._packed.seek(place.offset)
        self._read(place)

    def each(self, kinds: Container[str]) -> Iterator[Entry]:
        """Yield the next rows, for as long as they are of these kinds."""
        while self._next[0] in kinds:
            entry = self._next
            self._read(Place(self._following, self.place.line + 1))
            yield entry

    def take(self, kind: str) -> Any:
        """Return the content of the next row if it is of this kind, and otherwise None."""
        return next((content for _, content in self.each([kind])), None)

    def finish(self) -> None:
        """Require the end marker, and read on to the end, where gzip verifies its checksum."""
        if self._next[0] != _END:
            raise self.damaged(f"{self._next[0][:40]!r} does not belong here")
        if self._line():
            raise self.damaged("more follows its end")

    def damaged(self, cause: str) -> InputError:
        return InputError(f"it is damaged near line {self.place.line:,}: {cause[:200]}")

    def _read(self, place: Place) -> None:
        self.place = place
        if not (line := self._line()):
            raise InputError("it is cut short")
        self._following = place.offset + len(line)
        if len(line) > LONGEST_ROW:
            raise self.damaged(f"a row is over {LONGEST_ROW // 10**6} MB")
        if self._following > _SMALL + MOST_EXPANSION * self._file.tell():
            raise self.damaged(f"it unpacks to over {MOST_EXPANSION} times its size")
        try:
            self._next: Entry = _ENTRY.decode(line)
        except ValueError as error:
            raise self.damaged(str(error)) from None
        if self.header.gtadb_backup == 1 and isinstance(row := self._next[1], dict):
            self._upgrade(self._next[0], row)

    def _upgrade(self, kind: str, row: dict[str, Any]) -> None:
        """Add to a row of format 1 what the upgrade of a database would add to its node."""
        if kind == "Version":
            row |= {"graph": row.get("id", ""), "shown": 0}
            self._imported[str(row["graph"])] = row.get("imported", 0)
        elif kind == "Layers":
            row["dated"] = self._imported.get(str(row.get("version_id")), 0)
        elif "position" in row:
            row["slot"] = row["position"]

    def _line(self) -> bytes:
        try:
            return self._packed.readline(LONGEST_ROW + 1)
        except EOFError:
            raise InputError("it is cut short") from None
        except (gzip.BadGzipFile, zlib.error):
            raise InputError("it is damaged: it fails its checksum") from None
