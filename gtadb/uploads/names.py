"""File names as browsers and archives give them."""

from __future__ import annotations

import re
import sys
import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

from gtadb.model.errors import InputError

MOST_DEPTH = 32
MOST_PART_BYTES = 255
_SHOWN = 120
_LITTER = ("__macosx", "thumbs.db", "desktop.ini")


def relative_path(name: str) -> PurePosixPath:
    """Where `name` belongs in the upload's folder. Raises `InputError` if it has no place there."""
    # macOS writes an accent apart from its letter, and the script that names the file does not.
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name):
        raise InputError(f"{shown(name)}: the name leads outside the upload; use a relative one")
    if not 0 < len(path.parts) <= MOST_DEPTH or not all(map(_is_usable, path.parts)):
        raise InputError(f"{shown(name)}: not a usable file name; rename it")
    return path


def is_litter(path: PurePosixPath) -> bool:
    """Whether a file manager, an editor or version control left it there."""
    return any(part.startswith((".", "~$")) or part.lower() in _LITTER for part in path.parts)


def shown(name: str) -> str:
    """A name that fits on a line."""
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
