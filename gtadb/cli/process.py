"""Speeds up a command with process-wide settings, which would not suit gtadb as a library."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import traceback

# Each module on the right tries to import the library on the left, for features that gtadb does not
# use.
_TRIED_BY = {"pandas": "opendssdirect.utils", "scipy.linalg": "numba.np.linalg"}


def tune() -> None:
    """Set up garbage collection, threads and imports for a short-lived process."""
    # Importing and reading make many objects and little garbage, and the end needs no collection.
    gc.set_threshold(20_000, 3, 3)
    atexit.register(gc.freeze)
    # No matrix here is large enough for threads, which spin for a while once started.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.meta_path.insert(0, _OnlyIfNeeded())


class _OnlyIfNeeded:
    """An import hook that refuses the optional imports in `_TRIED_BY`.

    They take half a second. Any other module that imports the same libraries still gets them.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in _TRIED_BY:
            callers = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
            if _TRIED_BY[name] in callers:
                raise ModuleNotFoundError(f"{name} is left out", name=name)
