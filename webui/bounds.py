"""Limits the work that requests do in the web process, so that it goes on answering."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flask import abort

from gtadb.model.errors import InputError


@contextmanager
def admitted(places: threading.Semaphore, wait_s: float, refusal: str) -> Iterator[None]:
    """Hold the semaphore during the block, or answer 429 if it is not free within `wait_s`."""
    if not places.acquire(timeout=wait_s):
        abort(429, refusal)
    try:
        yield
    finally:
        places.release()


def within(seconds: float, remedy: str) -> Callable[[str], None]:
    """Return a progress callback that raises `InputError` once `seconds` have been used.

    It counts this thread's processor time, so that a busy machine refuses no more than an idle one.
    """
    end = time.thread_time() + seconds

    def report(doing: str) -> None:
        if time.thread_time() > end:
            raise InputError(f"the dashboard gave up after {seconds:g} s, at {doing}: {remedy}")

    return report
