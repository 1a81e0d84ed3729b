"""Sends commands to the OpenDSS engine, with the few changes that make it a faithful parser.

Objects start without the default ratings, no protective device operates, and a faulty meter is
disabled. A fuse's `action`, which corrupts the engine's memory, is written as its `state`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from opendssdirect import DSSException

from gtadb.formats.opendss.arguments import Argument, Word, arguments, split_after
from gtadb.formats.opendss.properties import resolved
from gtadb.model.prose import some

METERS = ("Monitor", "EnergyMeter", "Sensor")
PROTECTION = ("Fuse", "Recloser", "Relay")
DEVICES = (*PROTECTION, "SwtControl")
DISPATCHERS = ("InvControl", "ExpControl", "StorageController", "GenDispatcher", "ESPVLControl")
NAMES_ITS_OBJECT = ("new", "edit", "batchedit")
CONTINUES = ("more", "m", "~")
ASSIGNS = "="  # stands for the verb of `Line.a.length=2`, which has none
CONTROLS_OFF = -1  # the control mode
_METER_ERRORS = (525, 666)  # the engine's errors for a meter without a usable element

_AMPS, _KVA, _SEASONS = "normamps=0 emergamps=0", "normhkva=0 emerghkva=0", "ratings=[0]"
_UNRATED = {
    **dict.fromkeys(("line", "linecode", "wiredata", "cndata", "tsdata"), f"{_AMPS} {_SEASONS}"),
    **dict.fromkeys(("reactor", "capacitor"), _AMPS),
    **dict.fromkeys(("transformer", "xfmrcode"), f"{_KVA} {_SEASONS}"),
    "autotrans": _KVA,
}
_COPIES = re.compile(r"""\blike\s*=\s*["']?[^\s"']""", re.IGNORECASE)
_RATED_BEFORE_ITS_CODE = re.compile(r"amps\b.*(linecode|geometry|wires|cables)\s*=", re.IGNORECASE)


class Engine:
    """A wrapper around the OpenDSS context `dss`, which runs a script's commands.

    `opened` holds the elements that the script's `Open` commands name.
    """

    def __init__(self, dss: Any, warn: Callable[[str], None]) -> None:
        self.dss, self._warn = dss, warn
        self.variables: dict[str, str] = {}
        self.opened: set[str] = set()
        self._has_fuses = self._has_copied = False

    def substitute(self, text: str) -> str:
        """Return the text with a leading `@variable` replaced by its value."""
        if not text.startswith("@"):
            return text
        variable, dot, rest = text.partition(".")
        return self.variables.get(variable.lower(), variable) + dot + rest

    def class_of(self, name: str) -> str:
        """Return an object's class in lower case. A name with no class is of the active class."""
        class_name, dot, _ = self.substitute(name).partition(".")
        return str(class_name if dot else self.dss.ActiveClass.ActiveClassName()).lower()

    def run(self, verb: str, line: str) -> None:
        """Run one line, whose command has the full name `verb`."""
        if verb in ("solve", "allocateloads"):
            with self.disabled(PROTECTION):
                self.dss.Text.Command(line)
            self._record_protection_states()
        elif verb == "set":
            with self._watching_switches("mode=" in line), self._watching_loads("factors=" in line):
                self.dss.Text.Command(line)
        elif verb in (*NAMES_ITS_OBJECT, *CONTINUES, ASSIGNS):
            self._edit(verb, line)
        else:
            self.dss.Text.Command(line)
            if verb in ("open", "close"):
                note = self.opened.add if verb == "open" else self.opened.discard
                note(self.dss.CktElement.Name())
            elif verb in ("clear", "clearall"):
                self.opened.clear()

    @contextmanager
    def disabled(self, class_names: Iterable[str]) -> Iterator[None]:
        """Disable all controls of these classes within the block, without moving any switch."""
        names = list(self._enabled(class_names))
        self._enable(names, False)
        try:
            yield
        finally:
            self._enable(names, True)

    def is_open(self, name: str) -> bool:
        """Return whether any conductor of the element is open."""
        with self._keeping_the_active_object():
            self.dss.Circuit.SetActiveElement(name)
            element = self.dss.CktElement
            return any(element.IsOpen(n + 1, 0) for n in range(element.NumTerminals()))

    def _edit(self, verb: str, line: str) -> None:
        if verb in CONTINUES and self._has_copied:
            self._warn(
                "after 'like=', OpenDSS goes on with the original and not its copy: use Edit"
            )
        self._has_copied = bool(_COPIES.search(line))
        if verb == "new":
            head, rest = split_after(line, 2)
            class_name = self.class_of(head[-1].value.text)
            self._has_fuses |= class_name == "fuse"
            if class_name in _UNRATED:
                self._new_unrated(class_name, head[-1], rest)
                return
        try:
            self.dss.Text.Command(self._with_fuse_states(verb, line) if self._has_fuses else line)
        except DSSException as error:
            # A faulty meter that stayed enabled would stop every later command that lists the
            # buses.
            if self.class_of("") in map(str.lower, METERS) and error.args[0] in _METER_ERRORS:
                self.dss.CktElement.Enabled(False)
            raise

    def _new_unrated(self, class_name: str, name: Argument, rest: str) -> None:
        """Create an object with zero ratings, so that only those that the script states remain."""
        self.dss.Text.Command(f"new {name} {_UNRATED[class_name]}")
        self.dss.Text.Command(f"~ {rest}")
        if class_name == "line" and _RATED_BEFORE_ITS_CODE.search(rest):
            # The line code has overwritten the line's own ratings, even if the code has none.
            element = self.dss.CktElement
            amps = {"normamps": element.NormalAmps(), "emergamps": element.EmergAmps()}
            for rating, argument in resolved(class_name, arguments(rest)):
                if rating in amps and amps[rating] <= 0:
                    self.dss.Text.Command(f"edit {name} {rating}={argument.value}")

    def _with_fuse_states(self, verb: str, line: str) -> str:
        """Return the line with a fuse's `action` rewritten as `state`.

        The engine writes an `action` six times, which corrupts its memory.
        """
        given, rest = split_after(line, 2 if verb in NAMES_ITS_OBJECT else 1)
        owner = given[-1].value.text if verb in NAMES_ITS_OBJECT else ""
        words = list(map(str, given))
        if verb == ASSIGNS:
            [(whole, value)] = given
            owner, _, name = whole.text.rpartition(".")
            words = ["edit", str(Word(owner, whole.opener))] if owner else ["~"]
            rest = f"{Argument(Word(name), value)} {rest}"
        if self.class_of(owner) != "fuse":
            return line
        for full_name, argument in resolved("fuse", arguments(rest)):
            if full_name == "action":
                words.append(f"state=[{f'{self.substitute(argument.value.text)[:1]} ' * 3}]")
            else:
                words.append(f"{full_name}={argument.value}" if full_name else str(argument))
        return " ".join(words)

    @contextmanager
    def _watching_switches(self, wanted: bool) -> Iterator[None]:
        """If `wanted`, warn of each switch that the enclosed command moves."""
        devices = self._enabled(DEVICES * wanted)
        switched = {self.dss.Properties.Value("switchedobj") for _ in devices}
        was_open = {name: self.is_open(name) for name in sorted(switched)}
        yield
        for name, before in was_open.items():
            if self.is_open(name) != before:
                self.opened.discard(name)
                moves = "closes" if before else "opens"
                self._warn(f"setting a mode resets every control, which {moves} {name}")

    @contextmanager
    def _watching_loads(self, wanted: bool) -> Iterator[None]:
        """If `wanted`, warn of the loads whose kW the enclosed command sets to zero."""

        def drawing() -> set[str]:
            loads = self._enabled(["Load"] * wanted)
            return {name for name in loads if float(self.dss.Properties.Value("kw"))}

        before = drawing()
        yield
        if emptied := sorted(before - drawing()):
            self._warn(f"OpenDSS sizes every load anew, which leaves no kW in {some(emptied)}")

    def _record_protection_states(self) -> None:
        """Make each device record its position, as a solve would, because an edit restores that."""
        if self.dss.Solution.ControlMode() != CONTROLS_OFF:
            with self._keeping_the_active_object():
                for device in chain(self.dss.Fuses, self.dss.Reclosers, self.dss.Relays):
                    device.State()

    def _enabled(self, class_names: Iterable[str]) -> Iterator[str]:
        """Yield the name of each enabled element of these classes, while it is the active one."""
        if not self.dss.Basic.NumCircuits():
            return
        with self._keeping_the_active_object():
            for class_name in class_names:
                self.dss.Basic.SetActiveClass(class_name)
                more = self.dss.ActiveClass.First()
                while more:
                    if self.dss.CktElement.Enabled():
                        yield self.dss.CktElement.Name()
                    more = self.dss.ActiveClass.Next()

    def _enable(self, names: Iterable[str], enabled: bool) -> None:
        for name in names:
            with self._keeping_the_active_object():
                self.dss.Circuit.SetActiveElement(name)
                self.dss.CktElement.Enabled(enabled)

    @contextmanager
    def _keeping_the_active_object(self) -> Iterator[None]:
        """Restore the active object after the block.

        A later line may continue that object, or name another of its class without the class.
        """
        active = self.dss.ActiveClass
        class_name, name = active.ActiveClassName(), active.Name()
        yield
        self.dss.Basic.SetActiveClass(class_name)
        if name:
            active.Name(name)
