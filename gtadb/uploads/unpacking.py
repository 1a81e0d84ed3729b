"""Unpacks the uploaded files and archives into one folder."""

from __future__ import annotations

import stat
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import IO

from gtadb.model.errors import InputError
from gtadb.uploads.limits import ByteBudget, Limits
from gtadb.uploads.names import is_system_file, relative_path, shown

_OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz")
# `zipfile` bounds the memory of these two only.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED, _NAMED_IN_UTF8 = 0x1, 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


def unpack(sent: Iterable[tuple[str, Path]], folder: Path, limits: Limits) -> list[Path]:
    """Unpack into `folder`, and return the files. An archive's members go where it would have."""
    tree = _Tree(folder, limits)
    for name, stored in sent:
        path = relative_path(name)
        if is_system_file(path):
            continue
        if path.suffix.lower() in _OTHER_ARCHIVES:
            raise InputError(f"{shown(name)}: of archives, only .zip is read")
        if path.suffix.lower() == ".zip":
            _extract(stored, path, tree)
        else:
            with stored.open("rb") as stream:
                tree.add(path, stream)
    return sorted(tree.files, key=lambda file: str(file).casefold())


class _Tree:
    """A folder that accepts files up to the limits, and whose names are case-insensitive."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self.files: list[Path] = []
        self._folder, self._limits = folder, limits
        self._budget = ByteBudget(limits.unpacked_bytes, "when unpacked")
        self._spellings: dict[str, Path] = {}

    def expect(self, files: int) -> None:
        """Raise `InputError` if adding this many files would exceed the limit."""
        self._limits.check_count(len(self.files) + files)

    def add(self, path: PurePosixPath, stream: IO[bytes]) -> None:
        self.expect(1)
        target = self._folder
        for part in path.parts:
            target = self._spellings.setdefault(str(target / part).casefold(), target / part)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            file = target.open("xb")
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{shown(str(path))}: the upload has this name twice") from None
        except OSError as error:
            raise InputError(f"{shown(str(path))}: cannot be stored: {error.strerror}") from None
        with file:
            self._budget.copy(stream, file)
        self.files.append(target)


def _extract(stored: Path, path: PurePosixPath, tree: _Tree) -> None:
    try:
        with zipfile.ZipFile(stored) as archive:
            members = []
            for member in filter(_is_file, archive.infolist()):
                if not is_system_file(inner := relative_path(_name(member))):
                    _check(member, inner)
                    members.append((member, inner))
                    tree.expect(len(members))
            for member, inner in members:
                with archive.open(member) as stream:
                    tree.add(path.parent / inner, stream)
    except InputError as error:
        raise InputError(f"{shown(str(path))}: {error}") from None
    except _DAMAGE:
        raise InputError(f"{shown(str(path))}: not a zip archive, or a damaged one") from None


def _is_file(member: zipfile.ZipInfo) -> bool:
    return not member.filename.endswith(("/", "\\"))


def _name(member: zipfile.ZipInfo) -> str:
    """Return a member's name. macOS and Linux write UTF-8 names without always flagging them."""
    if member.flag_bits & _NAMED_IN_UTF8:
        return member.filename
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _check(member: zipfile.ZipInfo, path: PurePosixPath) -> None:
    name = shown(str(path))
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG):
        raise InputError(f"{name} is a link or a device: put the file itself in the archive")
    if member.flag_bits & _ENCRYPTED:
        raise InputError(f"{name} is encrypted: zip it without a password")
    if member.compress_type not in _METHODS:
        raise InputError(f"{name} is compressed in an unusual way: zip it with Deflate")
    if path.suffix.lower() in (".zip", *_OTHER_ARCHIVES):
        raise InputError(f"{name} is an archive within an archive: unpack it first")
