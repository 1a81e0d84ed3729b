"""Finds which elements are open once the script has run and its switch controls have acted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from gtadb.formats.opendss.engine import DISPATCHERS, PROTECTION, Engine
from gtadb.formats.opendss.properties import is_stated
from gtadb.model.errors import InputError
from gtadb.model.prose import some


def apply_switch_controls(engine: Engine) -> None:
    """Make each SwtControl act as it would in the next solve, whether or not that converges.

    OpenDSS only queues a SwtControl's `action` or `normal`, and the control mode may delay it.
    """
    dss = engine.dss
    if not dss.SwtControls.Count():
        return
    with engine.disabled((*PROTECTION, *DISPATCHERS, "RegControl", "CapControl")):
        dss.Solution.SampleControlDevices()
        for _ in range(dss.CtrlQueue.QueueSize()):
            dss.Solution.DoControlActions()


def position_warnings(engine: Engine, controls: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each switch whose final position is not what the file seems to intend."""
    dss = engine.dss
    if closed := [name for name in sorted(engine.opened) if not engine.is_open(name)]:
        yield f"the file opens {some(closed)}, but a control then closes it, as in OpenDSS"
    for name in controls:
        dss.Circuit.SetActiveElement(name)
        switched, order = dss.Properties.Value("switchedobj"), dss.Properties.Value("action")
        is_ordered = order == "open" or is_stated(dss, "action")
        if switched and is_ordered and (is_open := engine.is_open(switched)) != (order == "open"):
            position = "open" if is_open else "closed"
            yield f"{name} is set to {order} {switched}, which OpenDSS leaves {position}"


def is_open(element: Any) -> bool:
    """Return whether the active element is open. Raise `InputError` if it is only partly open."""
    terminals = range(1, element.NumTerminals() + 1)
    touched = [terminal for terminal in terminals if element.IsOpen(terminal, 0)]
    if not touched:
        return False
    phases = range(1, element.NumPhases() + 1)
    opened = [t for t in touched if all(element.IsOpen(t, phase) for phase in phases)]
    if not opened:
        raise InputError(
            f"{element.Name()} is open on some phases only: make it one line per phase"
        )
    buses = [bus.partition(".")[0] for bus in element.BusNames()]
    if len(terminals) > 2 and len({buses[t - 1] for t in terminals if t not in opened}) > 1:
        raise InputError(
            f"{element.Name()} is open at one winding only: put a switch there, and open that"
        )
    return True
