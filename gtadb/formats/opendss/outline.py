"""Finds which files a script uses and whether it defines a circuit, without running it."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import opendssdirect

from gtadb.formats.opendss.folder_bound import FolderBoundScript
from gtadb.formats.opendss.script import LineError
from gtadb.model.errors import InputError

_NEW_CIRCUIT = re.compile(r"""n\w*[\s,]+(\w+\s*=\s*)?["'(\[{]?circuit\.""", re.IGNORECASE)


@dataclass(slots=True)
class Outline:
    """The files that a script uses and whether it defines a circuit, following its redirects."""

    files: set[Path] = field(default_factory=set)
    makes_circuit: bool = False


def outlines(scripts: Iterable[Path], within: Path) -> dict[Path, Outline]:
    """Return each script's outline. Errors are ignored here, and left for the reader to report."""
    opendssdirect.Basic.AllowChangeDir(False)
    dss = opendssdirect.dss.NewContext()
    found = {}
    with tempfile.TemporaryDirectory(prefix="gtadb-") as scratch:
        for path in scripts:
            script = _OutlineScript(dss, Path(scratch), within)
            with contextlib.suppress(InputError):
                script.run(path)
            found[path] = script.outline
    return found


class _OutlineScript(FolderBoundScript):
    """A script runner that records an `Outline` and sends nothing to the engine."""

    def __init__(self, dss: Any, scratch: Path, within: Path) -> None:
        super().__init__(dss, scratch, within)
        self.outline = Outline()

    def _execute(self, line: str) -> None:
        with contextlib.suppress(LineError):
            super()._execute(line)

    def _send(self, verb: str, line: str) -> None:
        self.outline.makes_circuit |= bool(_NEW_CIRCUIT.match(line))

    def _locate(self, text: str, suffix: str = "") -> Path:
        path = super()._locate(text, suffix)
        self.outline.files.add(path)
        return path

    def _copy(self, text: str) -> str:
        return self._locate(text).name
