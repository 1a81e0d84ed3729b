"""Tells the tables that are laid over a model from its base, and lays earlier ones over again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gtadb.formats.inputs import network_from
from gtadb.formats.sources import Sources
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.report import Place, Report
from gtadb.model.component import SOURCE_KINDS
from gtadb.model.layers import Overlay
from gtadb.model.network import Network


def read_with(
    kept: Sequence[Overlay], sources: Sources, report: Report
) -> tuple[Network, tuple[Overlay, ...]]:
    """The network, and all that now lies over it. A file takes the place of one of its name."""
    given = {_name(path, t).casefold() for path, tables in sources.tables for t in tables}
    kept = [overlay for overlay in kept if overlay.name.casefold() not in given]
    over_a_feeder = bool(sources.finished or sources.feeders or sources.cim)
    laid = [_is_laid_over(tables, over_a_feeder) for _, tables in sources.tables]
    after_base = max((n + 1 for n, is_laid in enumerate(laid) if not is_laid), default=0)
    inputs = list(sources.tables)
    inputs[after_base:after_base] = [(Path(o.name), [as_table(o, kept=True)]) for o in kept]
    network = network_from(replace(sources, tables=inputs), report)
    new = as_overlays(each for each, is_laid in zip(sources.tables, laid, strict=True) if is_laid)
    return network, (*kept, *new)


def has_no_base(sources: Sources) -> bool:
    """Whether the inputs only make sense over some model."""
    tables = [table for _, held in sources.tables for table in held]
    others = sources.finished or sources.feeders or sources.cim
    return not others and _is_laid_over(tables, over_a_feeder=False)


def as_overlays(inputs: Iterable[tuple[Path, list[Table]]]) -> Iterator[Overlay]:
    for path, tables in inputs:
        for table in tables:
            rows = tuple((row.place.row, row.cells) for row in table.rows)
            yield Overlay(_name(path, table), table.delimiter, table.columns, rows)


def as_table(overlay: Overlay, kept: bool = False) -> Table:
    path = Path(overlay.name + " (kept)" * kept)
    rows = tuple(Row(Place(path, number), cells) for number, cells in overlay.rows)
    return Table(Place(path, 1), overlay.delimiter, overlay.columns, rows, kept=kept)


def _name(given: Path, table: Table) -> str:
    return (table.header.path if given.is_dir() else given).name


def _is_laid_over(tables: Iterable[Table], over_a_feeder: bool) -> bool:
    """It adds no component but missions. Over a feeder it may add ties and so on, but no source."""
    rows = (row.cells for table in tables for row in table.rows)
    kinds = {c["kind"].lower() for c in rows if "kind" in c and ("from" in c or "to" in c)}
    return kinds.isdisjoint(SOURCE_KINDS) if over_a_feeder else not kinds
