"""Feeds an OpenDSS script to the engine, keeping only the commands that build the circuit.

Master files plot, export, open editors and use Windows paths. So the script is read here, one line
at a time: paths are resolved, output commands are left out, and the engine sees only a private
folder.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from opendssdirect import DSSException

from gtadb.formats.encoding import MOST_BYTES, read_text
from gtadb.formats.opendss.arguments import expand
from gtadb.formats.opendss.engine import ASSIGNS, Engine
from gtadb.model.errors import InputError

_BUILDS = frozenset({
    "new", "edit", "more", "m", "~", "select", "batchedit", "remove", "var", "clear", "clearall",
    "enable", "disable", "open", "close", "reset", "init", "buildy", "makebuslist", "makeposseq",
    "reprocessbuses", "calcvoltagebases", "setkvbase", "setloadandgenkv", "allocateloads",
    "interpolate", "setbusxy", ASSIGNS,
})  # fmt: skip
_REWIRES = frozenset({"reduce", "rephase", "reconductor", "distribute", "estimate", "obfuscate"})
_READS_A_FILE = frozenset({"buscoords", "latlongcoords"})
_ADVANCES_SIMULATION = frozenset({
    "capacity", "next", "updatestorage", "finishtimestep", "cleanup", "_docontrolactions",
})  # fmt: skip
# These would start a log or another program.
IGNORED_OPTIONS = frozenset({
    "editor", "tracecontrol", "demandinterval", "diverbose", "casename", "log", "recorder",
    "querylog", "showexport", "overloadreport", "voltexceptionreport", "showreports", "parallel",
    "activeactor", "cpu",
})  # fmt: skip
_SET_BY_FLAGS = {
    **dict.fromkeys(("normvminpu", "emergvminpu"), "use --vmin"),
    **dict.fromkeys(("normvmaxpu", "emergvmaxpu"), "use --vmax"),
    **dict.fromkeys(("seasonrating", "seasonsignal"), "use --rating"),
}
_HARMLESS_ERRORS = re.compile(
    r"Unknown parameter|is not a valid value|(Shape|Spectrum|TCC_Curve) object .* not found"
    r"|\b(Monitor|EnergyMeter|Sensor)[.:]|Max Control Iterations",
    re.IGNORECASE,
)

_VALUE = r""""[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|[^\s,=]+"""
_ARGUMENT = re.compile(rf"(?:([^\s,=]+)\s*=\s*)?({_VALUE})")
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^!/]+|/(?!/))*""")
_VERB = re.compile(r"(?:command\s*=\s*)?(~|[^\s,=]+)\s*(=?)", re.IGNORECASE)
_FILE = re.compile(
    r"""\b((?:csv|sng|dbl|pqcsv)?file\s*=\s*)("[^"]*"|'[^']*'|\([^)]*\)|[^\s,)\]}"']+)""",
    re.IGNORECASE,
)
_NATIVE_CODE = re.compile(r"\b(user(m\w*)?|shaft(m\w*)?|dynad\w*)\s*=", re.IGNORECASE)
NOT_RUN = "user-written models are programs, and are not run"
MOST_DEPTH = 64  # how deeply redirects may be nested
MOST_RUNS = 10_000  # without this limit, 64 scripts that each run the next twice would never end


class Script:
    """A runner of scripts in the engine `dss`, which may write only in the folder `scratch`."""

    def __init__(self, dss: Any, scratch: Path) -> None:
        self.engine, self.scratch = Engine(dss, self._warn), scratch
        self.warnings: list[str] = []
        self.progress: Callable[[str], None] = lambda place: None
        self._place = ""  # the current file and line
        executive = dss.Executive
        self._commands = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self._options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions())]
        self._folder = Path()
        self._copies: dict[Path, str] = {}
        self._running: list[Path] = []
        self._runs = self._bytes = 0
        dss.Basic.DataPath(str(scratch))

    def run(self, path: Path) -> None:
        self._folder = path.parent
        self._running.append(path.resolve())
        name = path.name
        for number, line in _statements(path):
            self._place = f"{name}, line {number}"
            self.progress(self._place)
            try:
                self._execute(line)
            except LineError as error:
                raise InputError(f"{self._place}: {error}") from None
            except DSSException as error:
                if not _HARMLESS_ERRORS.search(str(error)):
                    raise InputError(f"{self._place}: {_cause(error)}") from None
                self._warn(f"ignored: {_cause(error)}")
        self._running.pop()

    def _warn(self, message: str) -> None:
        self.warnings.append(f"{self._place}: {message}")

    def _execute(self, line: str) -> None:
        start = _VERB.match(line)
        if start is None:
            raise LineError(f"cannot read '{line[:40]}'")
        verb = ASSIGNS if start[2] else expand(start[1], self._commands)
        rest = line[start.end() :]
        if verb in ("redirect", "compile"):
            folder = self._folder
            self._include(self._locate(rest, ".dss"))
            if verb == "redirect":
                self._folder = folder
        elif verb in ("set", "solve", "solveall"):
            if options := " ".join(self._kept_options(rest)):
                self._send("set", f"set {options}")
            if verb != "set":
                self._send("solve", "solve")
        elif verb in _READS_A_FILE:
            self._send(verb, f"{verb} {self._copy(rest)}")
        elif verb == "cd":
            self._move_to(rest)
        elif verb in _BUILDS:
            self._build(verb, line, rest)
        elif verb in _REWIRES:
            raise LineError(f"'{verb}' is not supported: save the circuit that it makes")
        elif verb in _ADVANCES_SIMULATION:
            self._warn(f"'{verb}' is not run, so loads, storage and controls stay as they are")
        elif verb is None:
            raise LineError(f"'{start[1][:40]}' is not an OpenDSS command")

    def _build(self, verb: str, line: str, rest: str) -> None:
        lowered = line.lower()
        if any(w in lowered for w in ("user", "shaft", "dynad")) and _NATIVE_CODE.search(line):
            raise LineError(NOT_RUN)
        if "file" in lowered:
            line = self._with_copies(line)
        if verb == "var":
            self.engine.variables |= {k.lower(): _unquote(v) for k, v in _ARGUMENT.findall(rest)}
        self._send(verb, line)

    def _with_copies(self, line: str) -> str:
        """Return the line with each data file that it names replaced by a private copy."""
        return _FILE.sub(lambda found: found[1] + self._copy(found[2]), line)

    def _send(self, verb: str, line: str) -> None:
        self.engine.run(verb, line)

    def _include(self, path: Path) -> None:
        if path.resolve() in self._running or len(self._running) >= MOST_DEPTH:
            raise LineError(f"{path.name} redirects to itself, or past {MOST_DEPTH} files deep")
        self._runs, self._bytes = self._runs + 1, self._bytes + path.stat().st_size
        if self._runs > MOST_RUNS or self._bytes > MOST_BYTES:
            most = f"{MOST_RUNS:,} files or {MOST_BYTES // 10**6} MB"
            raise LineError(f"the scripts redirect to more than {most} in all; give a part of them")
        self.run(path)

    def _kept_options(self, text: str) -> Iterator[str]:
        """Yield the options that are passed to the engine, each under its full name."""
        for name, value in _ARGUMENT.findall(text):
            option = expand(name, self._options)
            if not name:
                self._warn(f"ignored: '{value[:40]}' follows no option's name")
            elif option == "datapath":
                self._move_to(value)
            elif option == "mode":
                if not (mode := self.engine.substitute(_unquote(value))).lower().startswith("s"):
                    self._warn(
                        f"the mode '{mode[:40]}' is read as a snapshot, so no load shape applies "
                        "and plans are for the nominal load; use 'Set LoadMult' for another"
                    )
                yield "mode=snapshot"  # this resets the controls, as setting any mode does
            elif option in _SET_BY_FLAGS:
                self._warn(f"'Set {option}' is ignored: {_SET_BY_FLAGS[option]}")
            elif option not in IGNORED_OPTIONS:
                yield f"{option or name}={value}"

    def _move_to(self, text: str) -> None:
        """Follow a change of folder, unless that folder does not exist here."""
        folder = self._find(self._name_in(text))
        if folder is not None and folder.is_dir():
            self._folder = folder

    def _name_in(self, text: str) -> str:
        argument = _ARGUMENT.search(text)
        return self.engine.substitute(_unquote(argument[2]) if argument else "")

    def _find(self, name: str) -> Path | None:
        return _resolve_like_windows(self._folder, name)

    def _locate(self, text: str, suffix: str = "") -> Path:
        name = self._name_in(text)
        for candidate in (name, name + suffix):
            path = self._find(candidate)
            if path is not None and path.is_file():
                return path
        raise LineError(f"cannot find the file '{name}' from {self._folder}")

    def _copy(self, text: str) -> str:
        """Copy a data file to the private folder, and return a name that needs no quoting."""
        path = self._locate(text)
        if path not in self._copies:
            self._copies[path] = f"data{len(self._copies)}"
            shutil.copyfile(path, self.scratch / self._copies[path])
        return self._copies[path]


class LineError(Exception):
    """An error in the current line, to which `Script.run` adds the file and line number."""


def _statements(path: Path) -> Iterator[tuple[int, str]]:
    """Yield a script's non-empty lines with their numbers, without comments."""
    in_block = False
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", read_text(path).text), 1):
        line = raw.strip()
        if in_block or line.startswith("/*"):
            in_block = "*/" not in line
            continue
        if ("!" in line or "//" in line) and (code := _BEFORE_COMMENT.match(line)):
            line = code[0].strip()
        if line:
            yield number, line


def _unquote(value: str) -> str:
    return value[1:-1].strip() if value[:1] in "\"'([{" else value


def _resolve_like_windows(folder: Path, name: str) -> Path | None:
    """Resolve a path with either slash and in any letter case."""
    relative = Path(name.replace("\\", "/"))
    path = Path(relative.anchor) if relative.anchor else folder
    for part in relative.parts[bool(relative.anchor) :]:
        if (path / part).exists():
            path /= part
        elif path.is_dir() and (
            same := sorted(p for p in path.iterdir() if p.name.casefold() == part.casefold())
        ):
            path = same[0]
        else:
            return None
    return path


def _cause(error: DSSException) -> str:
    message = str(error.args[-1])
    if described := re.search(r"Error Description:\s*(.+)", message):
        return described[1].strip()
    if duplicate := re.search(r'Duplicate new element definition: "(.+?)"', message):
        return f"duplicate id '{duplicate[1]}': give each its own name, or use Edit"
    return message.strip().splitlines()[0].strip()
