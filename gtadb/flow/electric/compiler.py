"""Runs the kernels: as they are written while the work is small, and compiled from then on.

Loading numba takes about a second, and compiling several, which is far more than a plan for a
small network needs. No arithmetic is reordered or fused, so both ways give the same numbers.
"""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from gtadb.flow.electric import kernels

P = ParamSpec("P")
T = TypeVar("T")

_SMALL = 2_000  # entries: a larger circuit is sure to be worth compiling for
_allowance = 50_000.0  # the entries that may still be visited: at first, a third of a second


def run(size: int, kernel: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
    """Call a kernel that will visit so many entries."""
    global _allowance
    _allowance -= size if size <= _SMALL else math.inf
    if _allowance < 0:
        result: T = _compiled()[kernel](*arguments, **options)
        return result
    with np.errstate(all="ignore"):
        return kernel(*arguments, **options)


@functools.cache
def _compiled() -> dict[Callable[..., Any], Any]:
    """Each is compiled at its first call, or loaded from numba's cache."""
    import numba
    from numba.extending import register_jitable

    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: dict[Callable[..., Any], Any] = {}
    for _, function in inspect.getmembers(kernels, inspect.isfunction):
        if function.__module__ == kernels.__name__:
            register_jitable(**options)(function)
            try:
                compiled[function] = numba.njit(cache=True, nogil=True, **options)(function)
            except (
                RuntimeError
            ):  # numba can write neither beside the package nor in the home folder
                compiled[function] = numba.njit(nogil=True, **options)(function)
    return compiled
