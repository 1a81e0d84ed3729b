"""Permanently limits the resources and privileges of the process that reads an upload."""

from __future__ import annotations

import contextlib
import ctypes
import math
import signal
import sys
from pathlib import Path

from gtadb.uploads import landlock, seccomp
from gtadb.uploads.libraries import library_paths
from gtadb.uploads.limits import Limits

_DIE_WITH_PARENT, _NO_NEW_PRIVILEGES = 1, 38  # for prctl
_GRACE_S = 5  # this lets the parent end a late process first, if the parent is still running


def kernel_guards() -> list[str]:
    """Return which of `Landlock` and `seccomp` this system has."""
    found = {"Landlock": landlock.version() > 0, "seccomp": seccomp.is_available()}
    return [name for name, present in found.items() if present]


def confine(folder: Path, limits: Limits) -> None:
    """Confine this process to `folder` and `limits`. Call this while there is only one thread.

    If a kernel guard is available but fails, its error stops the reading.
    """
    _limit_resources(limits)
    if sys.platform != "linux":
        return
    _prctl(_DIE_WITH_PARENT, signal.SIGKILL)
    guards = kernel_guards() if limits.kernel else []
    if guards:
        _prctl(_NO_NEW_PRIVILEGES, 1)
    if "Landlock" in guards:
        landlock.restrict(folder, library_paths())
    if "seccomp" in guards:
        seccomp.restrict()


def _limit_resources(limits: Limits) -> None:
    if sys.platform == "win32":
        return
    import resource

    seconds = math.ceil(limits.seconds) + _GRACE_S
    signal.alarm(seconds)
    most = {
        resource.RLIMIT_CORE: 0,
        resource.RLIMIT_CPU: seconds,
        resource.RLIMIT_FSIZE: 2 * max(limits.unpacked_bytes, limits.model_bytes),
    }
    if limits.kernel and sys.platform == "linux":
        most[resource.RLIMIT_AS] = limits.memory_bytes
    for kind, value in most.items():
        with contextlib.suppress(ValueError):  # the server's own limit is lower
            resource.setrlimit(kind, (value, value))


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))
