"""Writes results, errors and progress to the terminal."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

# Besides the control characters, these are Unicode's line breaks and its changes of direction.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_USUAL_WIDTH, _LEAST_WIDTH = 100, 40
_TICK_S = 0.25


def show(text: str, err: bool = False) -> None:
    """Print text in which no name from a user's file can move the cursor or fail to encode."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    click.echo(escaped(text).encode(encoding, "backslashreplace").decode(encoding), err=err)


def escaped(text: str) -> str:
    """Return text with each control character but the line feed spelled out."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def page_width() -> int:
    """Return the columns that output may fill: those of the terminal, or 100 in a file or pipe."""
    if not sys.stdout.isatty() and "COLUMNS" not in os.environ:
        return _USUAL_WIDTH
    return max(shutil.get_terminal_size((_USUAL_WIDTH, 24)).columns, _LEAST_WIDTH)


def show_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def complain(text: str) -> None:
    """Print an error or a warning to standard error."""
    show(f"gtadb: {text}", err=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    """Return indented columns of text. `align` has a `<` or a `>` for each column."""
    from tabulate import tabulate

    sides = [{"<": "left", ">": "right"}[mark] for mark in align]
    text = tabulate(rows, headers, "plain", colalign=sides, disable_numparse=True)
    return "\n".join(f"  {line}".rstrip() for line in text.splitlines())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the current task and a clock on standard error.

    Nothing is shown unless standard error is a terminal.
    """
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from tqdm import tqdm

    done = threading.Event()
    # Given no size, tqdm writes nothing to a terminal that reports none.
    width, height = shutil.get_terminal_size()
    with tqdm(bar_format="[{elapsed}] {desc}", leave=False, ncols=width, nrows=height) as line:

        def tick() -> None:
            while not done.wait(_TICK_S):
                line.refresh()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield lambda text: line.set_description_str(text, refresh=not line.desc)
        finally:
            done.set()
            clock.join()
