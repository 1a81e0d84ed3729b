"""Separation of a model's overlays from its base, and reapplication of earlier overlays.

The base is the set of inputs that define the network. An overlay is a table that adjusts it, for
example with priorities or dependencies, and is kept when the base is imported again.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gtadb.formats.inputs import network_from
from gtadb.formats.sources import Sources
from gtadb.formats.tables.components import INVENTORY_KIND
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Place, Report
from gtadb.model.component import SOURCE_KINDS
from gtadb.model.layers import Overlay
from gtadb.model.network import Network


def read_with(
    kept: Sequence[Overlay], sources: Sources, report: Report
) -> tuple[Network, tuple[Overlay, ...]]:
    """Read the inputs with the `kept` overlays applied, and return the network and all overlays.

    A file among the inputs replaces a kept overlay of the same name.
    """
    over_a_feeder = bool(sources.finished or sources.feeders or sources.cim)
    inputs = []
    for path, tables in sources.tables:
        own = as_overlays([(path, tables)]) if _is_overlay(tables, over_a_feeder) else ()
        inputs.append(_Input(path, tables, tuple(own)))
    if sources.within:  # an upload's files have no order of their own
        places = {overlay.name.casefold(): n for n, overlay in enumerate(kept)}
        inputs.sort(
            key=lambda i: min((places.get(n, len(kept)) for n in i.overlay_names), default=-1)
        )
    inputs = _with_kept(inputs, kept)
    overlays = tuple(overlay for each in inputs for overlay in each.overlays)
    warn_of_kept_states(overlays, report)
    ordered = [(each.path, each.tables) for each in inputs]
    return network_from(replace(sources, tables=ordered), report), overlays


def warn_of_kept_states(overlays: Iterable[Overlay], report: Report) -> None:
    """Warn of overlays that seem to describe one day but would override every later base."""
    for overlay in overlays:
        states = {keyword(cells.get("state", "")) for _, cells in overlay.rows}
        if INVENTORY_KIND in overlay.columns:
            report.warn(
                f"{overlay.name}: this inventory is kept, so all its states, ratings and demands "
                "win over each new base; keep only the cells that you edited, or --forget it"
            )
        elif "failed" in states or set(overlay.columns) - {"tag"} == {"id", "state"}:
            report.warn(
                f"{overlay.name}: its states are kept as the usual ones, over each new base; "
                "if they are only today's, --forget it and report them with gtadb state"
            )


class _Input(NamedTuple):
    """One file or folder of tables, and the overlays that it provides."""

    path: Path
    tables: list[Table]
    overlays: tuple[Overlay, ...]  # none if it is part of the base

    @property
    def overlay_names(self) -> list[str]:
        return [overlay.name.casefold() for overlay in self.overlays]


def _with_kept(inputs: Sequence[_Input], kept: Sequence[Overlay]) -> list[_Input]:
    """Insert the kept overlays among the inputs, in the order in which they are to be applied.

    Each comes after the base, and after any file that replaces an overlay that preceded it.
    """
    given = {_name(i.path, t).casefold(): n for n, i in enumerate(inputs, 1) for t in i.tables}
    after = max((n for n, each in enumerate(inputs, 1) if not each.overlays), default=0)
    placed = list(enumerate(inputs, 1))
    for overlay in kept:
        if (key := overlay.name.casefold()) in given:
            after = max(after, given[key])
        else:
            table = as_table(overlay, kept=True)
            placed.append((after, _Input(Path(overlay.name), [table], (overlay,))))
    return [each for _, each in sorted(placed, key=lambda pair: pair[0])]


def has_no_base(sources: Sources) -> bool:
    """Return whether the inputs are all overlays, and so make sense only with an existing model."""
    tables = [table for _, held in sources.tables for table in held]
    others = sources.finished or sources.feeders or sources.cim
    return not others and _is_overlay(tables, over_a_feeder=False)


def as_overlays(inputs: Iterable[tuple[Path, list[Table]]]) -> Iterator[Overlay]:
    """Convert each table to the record in which it is stored with a model."""
    for path, tables in inputs:
        for table in tables:
            rows = tuple((row.place.row, row.cells) for row in table.rows)
            yield Overlay(_name(path, table), table.delimiter, table.columns, rows)


def as_table(overlay: Overlay, kept: bool = False) -> Table:
    """Convert a stored overlay back to a table. `kept` marks it as from an earlier import."""
    path = Path(overlay.name + " (kept)" * kept)
    rows = tuple(Row(Place(path, number), cells) for number, cells in overlay.rows)
    return Table(Place(path, 1), overlay.delimiter, overlay.columns, rows, kept=kept)


def _name(given: Path, table: Table) -> str:
    return (table.header.path if given.is_dir() else given).name


def _is_overlay(tables: Iterable[Table], over_a_feeder: bool) -> bool:
    """Return whether the tables are an overlay and not a part of the base.

    An overlay adds no component except missions. On a feeder it may also add other components, such
    as ties, but no source.
    """
    rows = (row.cells for table in tables for row in table.rows)
    kinds = {c["kind"].lower() for c in rows if "kind" in c and ("from" in c or "to" in c)}
    return kinds.isdisjoint(SOURCE_KINDS) if over_a_feeder else not kinds
