"""A script that finds files in one folder only."""

from __future__ import annotations

import contextlib
import unicodedata
from itertools import accumulate
from pathlib import Path, PureWindowsPath
from typing import Any

from gtadb.formats.opendss.script import LineError, Script


class FencedScript(Script):
    """`within` is resolved and holds no links. Nothing outside it is even looked for."""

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
        except OSError:  # such as a name that is too long
            return None
        if found is None or not found.resolve().is_relative_to(self._within):
            return None
        return found.resolve()

    def _move_to(self, text: str) -> None:
        with contextlib.suppress(LineError):  # a folder that only its author has
            super()._move_to(text)
