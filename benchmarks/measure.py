"""Functions that the benchmarks share to measure time and memory and to print tables."""

import resource
import sys
import time

from tabulate import tabulate


def timed(work, *arguments, **options):
    """Return the seconds that a call takes by the clock, and its result."""
    start = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - start, result


def peak_mb():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else KiB
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def show(headers, rows):
    """Print a Markdown table."""
    print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n", flush=True)
