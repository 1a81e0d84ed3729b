"""Shortens the wait for a command, in ways that only suit a process which is gtadb's own."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import traceback

# Each library imports the other if it can, for features that gtadb does not use.
_TRIED_BY = {"pandas": "opendssdirect.utils", "scipy.linalg": "numba.np.linalg"}


def tune() -> None:
    # Importing and reading make many objects and little garbage, and the end needs no collection.
    gc.set_threshold(20_000, 3, 3)
    atexit.register(gc.freeze)
    # No matrix here is large enough for threads, which spin for a while once started.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.meta_path.insert(0, _OnlyIfNeeded())


class _OnlyIfNeeded:
    """Turns down those two imports, which take half a second. Any other module still gets them."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in _TRIED_BY:
            callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
            if _TRIED_BY[name] in callers:
                raise ModuleNotFoundError(f"{name} is left out", name=name)
