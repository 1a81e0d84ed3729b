"""Checks and normalises the file names that browsers and archives give."""

from __future__ import annotations

import re
import sys
import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

from gtadb.model.errors import InputError

MOST_DEPTH = 32
MOST_PART_BYTES = 255
_SHOWN = 120
_SYSTEM_FILES = ("__macosx", "thumbs.db", "desktop.ini")


def relative_path(name: str) -> PurePosixPath:
    """Return the path of `name` in the upload's folder, or raise `InputError` if it is unusable."""
    # macOS stores an accent separately from its letter, and the script that names the file does
    # not.
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name):
        raise InputError(f"{shown(name)}: the name leads outside the upload; use a relative one")
    if not 0 < len(path.parts) <= MOST_DEPTH or not all(map(_is_usable, path.parts)):
        raise InputError(f"{shown(name)}: not a usable file name; rename it")
    return path


def is_system_file(path: PurePosixPath) -> bool:
    """Return whether a file manager, an editor or version control created this file."""
    return any(part.startswith((".", "~$")) or part.lower() in _SYSTEM_FILES for part in path.parts)


def shown(name: str) -> str:
    """Return a name shortened and made printable, so that it fits on one line of a message."""
    printable = "".join(c if c.isprintable() else "?" for c in name[:_SHOWN])
    return printable + "..." * (len(name) > _SHOWN) or "''"


def _is_usable(part: str) -> bool:
    if any(unicodedata.category(c) in ("Cc", "Cs") for c in part):
        return False
    if sys.platform == "win32" and (
        ":" in part or part[-1] in ". " or PureWindowsPath(part).is_reserved()
    ):
        return False
    return len(part.encode()) <= MOST_PART_BYTES
