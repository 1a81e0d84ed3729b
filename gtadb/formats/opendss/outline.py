"""Which files a script uses and whether it makes a circuit, found without running it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import opendssdirect

from gtadb.formats.opendss.script import Script, _LineError


class Outline(NamedTuple):
    files: set[Path]
    makes_circuit: bool


class _Text:
    made = False

    def Command(self, line: str) -> None:
        self.made |= bool(re.match(r"""n\w*\s+(\w+\s*=\s*)?["']?circuit\.""", line, re.I))


def outlines(scripts: Iterable[Path], folder: Path) -> dict[Path, Outline]:
    found = {}
    for path in scripts:
        survey = _Survey(opendssdirect.dss, Path.cwd())
        survey.dss, survey.files, survey.Text = survey, set(), _Text()
        survey.run(path)
        found[path] = Outline(survey.files, survey.Text.made)
    return found


class _Survey(Script):
    files: set[Path]
    Text: _Text

    def _execute(self, line: str) -> None:
        with contextlib.suppress(_LineError):
            super()._execute(line)

    def _locate(self, text: str, suffix: str = "") -> Path:
        self.files.add(path := super()._locate(text, suffix).resolve())
        return path

    def _copy(self, text: str) -> str:
        return self._locate(text).name
