"""Restricts the files that an OpenDSS script can name to one folder."""

from __future__ import annotations

import contextlib
import unicodedata
from itertools import accumulate
from pathlib import Path, PureWindowsPath
from typing import Any

from gtadb.formats.opendss.script import LineError, Script


class FolderBoundScript(Script):
    """A script runner that never looks for a file outside the folder `within`.

    `within` must be a resolved path, and must hold no symbolic links.
    """

    def __init__(self, dss: Any, scratch: Path, within: Path) -> None:
        super().__init__(dss, scratch)
        self._within = within

    def _find(self, name: str) -> Path | None:
        path = PureWindowsPath(name)
        depth = len(self._folder.relative_to(self._within).parts)
        depths = accumulate((-1 if part == ".." else 1 for part in path.parts), initial=depth)
        if path.anchor or any(PureWindowsPath(p).drive for p in path.parts) or min(depths) < 0:
            raise LineError(
                f"'{name[:120]}' is outside the upload: include it, and name it by a relative path"
            )
        try:
            found = super()._find(unicodedata.normalize("NFC", name))
        except OSError:  # for example, the name is too long
            return None
        if found is None or not found.resolve().is_relative_to(self._within):
            return None
        return found.resolve()

    def _move_to(self, text: str) -> None:
        with contextlib.suppress(LineError):  # the folder may exist only on the author's machine
            super()._move_to(text)
