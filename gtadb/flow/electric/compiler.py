"""Runs the kernels in plain Python while the work is small, and compiles them once it is not.

Loading numba takes about a second and compiling takes several, which is far longer than a plan for
a small network needs. No arithmetic is reordered or fused, so both ways give the same numbers.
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

_SMALL = 2_000  # a call that visits more matrix entries than this is always worth compiling
# The entries that plain Python may still visit. The initial figure takes a third of a second.
_allowance = 50_000.0


def run(size: int, kernel: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
    """Call `kernel`, compiled or not. `size` estimates how many matrix entries it will visit."""
    global _allowance
    _allowance -= size if size <= _SMALL else math.inf
    if _allowance < 0:
        result: T = _compiled()[kernel](*arguments, **options)
        return result
    with np.errstate(all="ignore"):
        return kernel(*arguments, **options)


@functools.cache
def _compiled() -> dict[Callable[..., Any], Any]:
    """Map each kernel to its numba version, which is compiled or loaded at its first call."""
    import numba
    from numba.extending import register_jitable

    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: dict[Callable[..., Any], Any] = {}
    for _, function in inspect.getmembers(kernels, inspect.isfunction):
        if function.__module__ == kernels.__name__:
            register_jitable(**options)(function)
            try:
                compiled[function] = numba.njit(cache=True, nogil=True, **options)(function)
            except RuntimeError:
                # numba can write its cache neither beside the package nor in the home folder.
                compiled[function] = numba.njit(nogil=True, **options)(function)
    return compiled
