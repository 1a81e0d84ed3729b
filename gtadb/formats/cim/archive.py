"""Streams the XML documents in files and zip archives, without unpacking them to disk."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from gtadb.formats.encoding import reading
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError

MOST_BYTES = 2**30  # the unpacked size of all documents and inner archives together
MOST_ZIP_BYTES = 2**28
MOST_MEMBERS = 1000
MOST_ZIP_DEPTH = 2  # CGMES zips each profile, and then the set

_XML = (".xml", ".rdf")
_DIRECTORY_ENTRY = b"PK\x01\x02"
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)

Documents = Iterator[tuple[str, Iterator[bytes]]]


class Unpacker:
    """A reader of one model's files that enforces the limits on their total size and number."""

    def __init__(self, report: Report) -> None:
        self._report, self._bytes, self._members = report, 0, 0

    def documents(self, paths: Sequence[Path]) -> Documents:
        """Yield each document's name and an iterator over chunks of its bytes."""
        for path in dict.fromkeys(paths):
            with reading(path):
                size = path.stat().st_size
                with path.open("rb") as stream:
                    if path.suffix.lower() == ".zip":
                        yield from self._unzipped(str(path), stream, size, 1)
                    else:
                        self._count_bytes(str(path), size)
                        yield str(path), _chunks(str(path), stream)

    def _unzipped(self, name: str, stream: IO[bytes], size: int, depth: int) -> Documents:
        if depth > MOST_ZIP_DEPTH:
            raise InputError(f"{name}: zips are nested over {MOST_ZIP_DEPTH} deep; unpack them")
        if size > MOST_ZIP_BYTES:
            raise InputError(f"{name}: a zip may have {MOST_ZIP_BYTES >> 20} MiB; unpack it")
        packed = b"".join(_chunks(name, stream))
        # The members are counted in the raw bytes, because zipfile would first list them all.
        if self._members + packed.count(_DIRECTORY_ENTRY) > MOST_MEMBERS:
            raise InputError(f"{name}: over {MOST_MEMBERS} members; zip one model's profiles only")
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                for member in self._wanted(name, archive.infolist()):
                    inner = f"{name}/{member.filename}"
                    with archive.open(member) as content:
                        if inner.lower().endswith(".zip"):
                            yield from self._unzipped(inner, content, member.file_size, depth + 1)
                        else:
                            yield inner, _chunks(inner, content)
        except InputError:
            raise
        except _DAMAGED:
            raise _damaged(name) from None

    def _wanted(self, name: str, members: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
        """Return the XML and zip members of an archive, and count their sizes against the limit."""
        self._members += len(members)
        wanted = []
        for member in sorted(members, key=lambda member: member.filename):
            path = PurePosixPath(member.filename.replace("\\", "/"))
            # MacOS adds a hidden twin of each file.
            if member.is_dir() or path.name.startswith("."):
                continue
            if path.suffix.lower() not in (*_XML, ".zip"):
                self._report.warn_unread(
                    f"{name}: members that are not XML are not read", path.name
                )
            elif member.flag_bits & 1:
                raise InputError(f"{name}: the zip has a password; unpack it")
            # zipfile unpacks the other methods without regard to the declared size.
            elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name}: only the usual compression, deflate, is read; unpack it")
            else:
                self._count_bytes(name, member.file_size)
                wanted.append(member)
        if not wanted:
            raise InputError(f"{name}: the zip holds no CIM (.xml, .rdf); unpack it")
        return wanted

    def _count_bytes(self, name: str, size: int) -> None:
        self._bytes += size
        if self._bytes > MOST_BYTES:
            raise InputError(f"{name}: over {MOST_BYTES >> 20} MiB of XML; export fewer feeders")


def _chunks(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    with reading(name):
        try:
            while chunk := stream.read(2**18):
                yield chunk
        except _DAMAGED:
            raise _damaged(name) from None


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: not a zip, or damaged or cut short; copy it again")
