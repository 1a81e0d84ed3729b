"""Reads a pandapower net, saved as JSON, as three identical phases that agree with `runpp`."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gtadb.formats.extras import library
from gtadb.formats.pandapower.branches import branches
from gtadb.formats.pandapower.checks import check_net
from gtadb.formats.pandapower.file import load_net, parse
from gtadb.formats.pandapower.grid import Grid
from gtadb.formats.pandapower.injections import injections
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Network


def read_pandapower(path: Path) -> Network:
    """Read the network in a file that `pandapower.to_json` wrote."""
    saved = parse(path)
    with _quiet(), _errors_naming(path):
        library("pandapower", "pandapower", "reading it")
        net, protection, dropped = load_net(saved)
        check_net(net)
        grid = Grid(net, protection)
        components = [_named(c, grid) for c in (*injections(grid), *branches(grid))]
        return Network(
            components,
            {(ELECTRIC, name): node for name, node in grid.nodes.items()},
            [f"{path.name}: {warning}" for warning in dropped + grid.warnings],
        )


def _named(component: Component, grid: Grid) -> Component:
    """Return the component with the attribute `name`, if its id could not hold that name."""
    if name := grid.repeated_names.get(component.id):
        return replace(component, attributes={**component.attributes, "name": name})
    return component


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence pandapower's logging and warnings, which it emits even while it is imported."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(before)


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """Turn any failure into one line that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join(f"{path}: {error}".splitlines())) from None
    except Exception as error:  # on a damaged net pandapower raises anything, even UserWarning
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise InputError(f"{path}: not a usable pandapower net ({cause})") from error
