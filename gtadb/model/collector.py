"""Pauses Python's garbage collector while many objects are being built."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turn the garbage collector off within a block.

    Building a large model makes many objects and no garbage, and each collection would visit all of
    those objects again.
    """
    if not gc.isenabled():  # whoever paused it, here or on another thread, will resume it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
