"""A rest for Python's collector of cycles."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows make many objects and no garbage, and each collection would walk all of them again."""
    if not gc.isenabled():  # whoever paused it, here or on another thread, will resume it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
