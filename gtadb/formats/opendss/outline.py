"""Which files a script uses and whether it makes a circuit, found without running it."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import opendssdirect

from gtadb.formats.opendss.fenced import FencedScript
from gtadb.formats.opendss.script import LineError
from gtadb.model.errors import InputError

_NEW_CIRCUIT = re.compile(r"""n\w*[\s,]+(\w+\s*=\s*)?["'(\[{]?circuit\.""", re.IGNORECASE)


@dataclass(slots=True)
class Outline:
    """Both take in the scripts that it redirects to."""

    files: set[Path] = field(default_factory=set)
    makes_circuit: bool = False


def outlines(scripts: Iterable[Path], within: Path) -> dict[Path, Outline]:
    """Faults are passed over: they are for the reader to report, if the script is ever read."""
    opendssdirect.Basic.AllowChangeDir(False)
    dss = opendssdirect.dss.NewContext()
    found = {}
    with tempfile.TemporaryDirectory(prefix="gtadb-") as scratch:
        for path in scripts:
            survey = _Survey(dss, Path(scratch), within)
            with contextlib.suppress(InputError):
                survey.run(path)
            found[path] = survey.outline
    return found


class _Survey(FencedScript):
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
