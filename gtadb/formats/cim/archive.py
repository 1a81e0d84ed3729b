"""The XML documents in files and zip archives. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError

MOST_BYTES = 2**30  # of all documents and inner archives, unpacked
MOST_ZIP_BYTES = 2**28
MOST_MEMBERS = 1000
MOST_ZIP_DEPTH = 2  # CGMES zips each profile, and then the set

_XML = (".xml", ".rdf")
_DIRECTORY_ENTRY = b"PK\x01\x02"
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)

Documents = Iterator[tuple[str, Iterator[bytes]]]


class Unpacker:
    """Holds all the inputs of one model to the limits."""

    def __init__(self, report: Report) -> None:
        self._report, self._bytes, self._members = report, 0, 0

    def documents(self, paths: Sequence[Path]) -> Documents:
        """Each document's name, and its bytes in pieces."""
        for path in dict.fromkeys(paths):
            try:
                size = path.stat().st_size
                with path.open("rb") as stream:
                    if path.suffix.lower() == ".zip":
                        yield from self._unzipped(str(path), stream, size, 1)
                    else:
                        self._spend(str(path), size)
                        yield str(path), _pieces(str(path), stream)
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}") from None

    def _unzipped(self, name: str, stream: IO[bytes], size: int, depth: int) -> Documents:
        if depth > MOST_ZIP_DEPTH:
            raise InputError(f"{name}: zips are nested over {MOST_ZIP_DEPTH} deep; unpack them")
        if size > MOST_ZIP_BYTES:
            raise InputError(f"{name}: a zip may have {MOST_ZIP_BYTES >> 20} MiB; unpack it")
        packed = b"".join(_pieces(name, stream))
        # Counted in the bytes, since zipfile would first list them all.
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
                            yield inner, _pieces(inner, content)
        except InputError:
            raise
        except _DAMAGED:
            raise _damaged(name) from None

    def _wanted(self, name: str, members: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
        self._members += len(members)
        wanted = []
        for member in sorted(members, key=lambda member: member.filename):
            path = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or path.name.startswith("."):  # macOS adds a shadow of each file
                continue
            if path.suffix.lower() not in (*_XML, ".zip"):
                self._report.warn(f"{name}: members that are not XML are not read", path.name)
            elif member.flag_bits & 1:
                raise InputError(f"{name}: the zip has a password; unpack it")
            # The other methods are unpacked without regard to the size that is declared.
            elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name}: only the usual compression, deflate, is read; unpack it")
            else:
                self._spend(name, member.file_size)
                wanted.append(member)
        if not wanted:
            raise InputError(f"{name}: the zip holds no CIM (.xml, .rdf); unpack it")
        return wanted

    def _spend(self, name: str, size: int) -> None:
        self._bytes += size
        if self._bytes > MOST_BYTES:
            raise InputError(f"{name}: over {MOST_BYTES >> 20} MiB of XML; export fewer feeders")


def _pieces(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    try:
        while piece := stream.read(2**18):
            yield piece
    except _DAMAGED:
        raise _damaged(name) from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: not a zip, or damaged or cut short; copy it again")
