"""Reads an OpenDSS circuit. The engine parses it and works out each element's admittance."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import opendssdirect

from gtadb.formats.opendss.circuit import Circuit
from gtadb.formats.opendss.confined import ConfinedScript
from gtadb.formats.opendss.process import Progress, in_own_process
from gtadb.formats.opendss.script import Script
from gtadb.model.errors import InputError
from gtadb.model.network import Network


def read_opendss(path: Path, within: Path | None = None) -> Network:
    """Read a master file and all that it redirects to.

    If `within` is given, the scripts can reach no file outside that folder.
    """
    with tempfile.TemporaryDirectory(prefix="gtadb-") as scratch:
        return in_own_process(partial(_read, path, within, Path(scratch)), path.name)


def _read(path: Path, within: Path | None, scratch: Path, progress: Progress) -> Network:
    with _loaded(path, within, scratch, progress) as circuit:
        if circuit.solve():
            return circuit.network()
    # The failed solve has moved the controls. Reload to get the file's own taps, and leave
    # convergence to gtadb's solver.
    with _loaded(path, within, scratch, progress) as circuit:
        return circuit.network()


@contextmanager
def _loaded(
    path: Path, within: Path | None, scratch: Path, progress: Progress
) -> Iterator[Circuit]:
    """Run the script in a new engine context, and yield its circuit."""
    # These permissions apply to the whole process. A new context would otherwise change the working
    # directory.
    opendssdirect.Basic.AllowChangeDir(False)
    dss = opendssdirect.dss.NewContext()
    dss.Basic.AllowEditor(False)
    dss.Basic.AllowForms(False)
    dss.Basic.AllowDOScmd(False)
    dss.Error.EarlyAbort(False)
    script = ConfinedScript(dss, scratch, within) if within else Script(dss, scratch)
    script.progress = progress
    script.run(path)
    if not dss.Basic.NumCircuits():
        raise InputError(f"{path.name} defines no circuit, so no source: give the master file")
    progress(f"{path.name}, at its end")
    try:
        yield Circuit(script.engine, script.warnings)
    except (InputError, opendssdirect.DSSException) as error:
        raise InputError(f"{path.name}: {str(error).splitlines()[0]}") from None
    except (ValueError, ArithmeticError):
        name = dss.CktElement.Name()
        raise InputError(f"{path.name}: {name} has a value that is out of range") from None
    finally:
        dss.Text.Command("clear")
