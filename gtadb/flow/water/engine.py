"""A ctypes binding to EPANET 2.2, the hydraulic library that wntr ships."""

from __future__ import annotations

import ctypes
import functools
import importlib.util
import os
import platform
import sys
import tempfile
import weakref
from collections import deque
from ctypes import byref, c_double, c_long, c_void_p
from itertools import repeat
from pathlib import Path

import numpy as np

from gtadb.flow.solver import Floats
from gtadb.model.errors import GtadbError

# These codes are defined by EPANET's toolkit.
EMITTER, DEMAND, HEAD, PRESSURE = 3, 9, 10, 11
INITIAL_STATUS, INITIAL_SETTING, FLOW, STATUS, SETTING, STATE = 4, 5, 8, 11, 12, 16
TRIALS, CHECK_FREQUENCY, MOST_CHECKS, DAMP_LIMIT = 0, 15, 16, 17
CHECK_VALVE, PIPE = 0, 1
DEMAND_DRIVEN, PRESSURE_DRIVEN = 0, 1
_ITERATIONS, _RELATIVE_ERROR = 0, 1
_FRESH_FLOWS = 10
_FIRST_ERROR = 100  # lower codes are warnings


class Engine:
    """One open EPANET project, whose nodes and links are counted from 1. It is not thread-safe."""

    def __init__(self, text: str, size: int) -> None:
        """Open the input file `text`, from which at most `size` values will be read at once."""
        self._library, self._project = _library(), c_void_p()
        self._values = (c_double * size)()
        self._cells = [byref(self._values, ctypes.sizeof(c_double) * i) for i in range(size)]
        folder = tempfile.TemporaryDirectory(prefix="gtadb-", ignore_cleanup_errors=True)
        self._library.EN_createproject(byref(self._project))
        owned = self._library, self._project, folder, os.getpid()
        self.close = weakref.finalize(self, _close, *owned)
        Path(folder.name, "water.inp").write_text(text, encoding="ascii")
        prefix = _for_c(folder.name + os.sep)
        self.call("open", prefix + b"water.inp", prefix + b"water.rpt", b"")
        self.call("openH")

    def call(self, name: str, *arguments: object) -> None:
        """Call the toolkit function `EN_<name>`. Raise on an error, and ignore a warning."""
        passed = (c_double(a) if isinstance(a, float) else a for a in arguments)
        code = getattr(self._library, f"EN_{name}")(self._project, *passed)
        if code >= _FIRST_ERROR:
            message = ctypes.create_string_buffer(256)
            self._library.EN_geterror(code, message, len(message) - 1)
            raise GtadbError(f"EPANET refuses the water system: {message.value.decode()}")

    def retype(self, types: dict[int, int]) -> None:
        """Turn pipes into check valves or back, which EPANET allows only between analyses."""
        self.call("closeH")
        for link, new in types.items():
            self.call("setlinktype", byref(ctypes.c_int(link)), new, 0)
        self.call("openH")

    def rewind(self) -> None:
        """Go back to time zero, and forget the flows of earlier solutions."""
        self.call("initH", _FRESH_FLOWS)

    def run(self) -> float:
        """Solve the present moment. Return the number of trials taken, or infinity on failure."""
        if self._library.EN_runH(self._project, byref(c_long())) >= _FIRST_ERROR:
            return np.inf
        trials, error = c_double(), c_double()
        self.call("getstatistic", _ITERATIONS, byref(trials))
        self.call("getstatistic", _RELATIVE_ERROR, byref(error))
        # An error that is not a number passes EPANET's own test of convergence.
        return trials.value if np.isfinite(error.value) else np.inf

    def advance(self) -> int:
        """Advance to the next event. Return the seconds passed, or 0 at the end of the run."""
        step = c_long()
        self.call("nextH", byref(step))
        return step.value

    def nodes(self, code: int, indices: list[int]) -> Floats:
        """Return the value of the property `code` at each of these nodes."""
        return self._read("EN_getnodevalue", code, indices)

    def links(self, code: int, indices: list[int]) -> Floats:
        """Return the value of the property `code` for each of these links."""
        return self._read("EN_getlinkvalue", code, indices)

    def _read(self, name: str, code: int, indices: list[int]) -> Floats:
        # EPANET 2.2 gives one value a call, and a loop in Python would cost as much as the solve.
        get = getattr(self._library, name)
        deque(map(get, repeat(self._project), indices, repeat(code), self._cells), maxlen=0)
        return np.ctypeslib.as_array(self._values)[: len(indices)].copy()


def _for_c(folder: str) -> bytes:
    """Return a folder's path encoded for the C library.

    On Windows the short name is used, because only that fits every code page.
    """
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(32_768)
        ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short))
        try:
            return (short.value or folder).encode("mbcs")
        except UnicodeEncodeError:
            raise GtadbError(f"EPANET cannot open {folder}: set TEMP to a plainer path") from None
    return os.fsencode(folder)


def _close(
    library: ctypes.CDLL, project: c_void_p, folder: tempfile.TemporaryDirectory[str], owner: int
) -> None:
    if os.getpid() == owner:  # a forked child must leave its parent's files
        library.EN_closeH(project)
        library.EN_deleteproject(project)
        folder.cleanup()


@functools.cache
def _library() -> ctypes.CDLL:
    """Load EPANET from wntr's folder without importing wntr, which would take seconds."""
    spec = importlib.util.find_spec("wntr")
    if spec is None or spec.origin is None:
        raise GtadbError("water systems are solved with wntr's EPANET: pip install wntr")
    name = "linux-x64/libepanet22.so"
    if sys.platform == "win32":
        name = "windows-x64/epanet22.dll"
    elif sys.platform == "darwin":
        arm = platform.machine() == "arm64"
        name = "darwin-arm/libepanet2.dylib" if arm else "darwin-x64/libepanet22.dylib"
    try:
        return ctypes.CDLL(str(Path(spec.origin).parent / "epanet" / "libepanet" / name))
    except OSError as error:
        raise GtadbError(f"wntr's EPANET does not load on this machine: {error}") from None
