"""Defines `gtadb export`, which writes models and plans as files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.terminal import complain, show, show_json
from gtadb.formats.export.sheets import MEDIA_TYPES, Export, unzipped
from gtadb.formats.suffixes import TABLE_SUFFIXES
from gtadb.formats.writing import write_folder, write_whole
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.prose import count, some

if TYPE_CHECKING:
    from gtadb.formats.export.plans import Origin

_FOLDER = "tables"
_PRINTABLE = ("json", "geojson", "csv")


@click.command()
@click.argument("models", metavar="[MODEL]...", nargs=-1)
@click.option(
    "--plan", metavar="ID|FILE", help="A stored plan's id, or a plan's JSON file for MODEL."
)
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="The file to write, or a folder for tables.  [default: standard output]",
)
@click.option(
    "--format",
    type=click.Choice([_FOLDER, *MEDIA_TYPES], case_sensitive=False),
    help="[default: by the ending of the output, else json]",
)
@click.option("--crs", metavar="CODE", help="For GeoJSON, the system of the model's coordinates.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@options.as_json
def export(
    models: Sequence[str],
    plan: str | None,
    output: Path | None,
    format: str | None,
    crs: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Write a model or a plan to a file.

    The formats are JSON, CSV tables, an Excel workbook and GeoJSON.
    """
    from gtadb.formats.export.models import export_model
    from gtadb.formats.export.plans import export_plan

    if not models and plan is None:
        raise click.UsageError("Give a MODEL, or --plan.")
    format = _format(output, format)
    if crs is not None and format != "geojson":
        raise InputError("--crs is only for GeoJSON: other formats keep the model's coordinates")
    _check_free(output, format, force)
    packed = "zip" if format == _FOLDER else format
    if plan is None:
        made = export_model(network := _model(models, output), packed, crs)
        what, facts = count(len(network), "component"), {"components": len(network)}
    else:
        found, origin, network = _plan(plan, models, output)
        made = export_plan(found, origin, network, packed, crs)
        what = f"a plan of {count(len(found.steps), 'step')} ({origin.status})"
        facts = {"steps": len(found.steps)}
    warnings = [*made.warnings, *(_reported(models) if plan is None else ())]
    if output is None:
        click.echo(made.data, nl=False)
    else:
        _check_free(output, format, force)  # again, as reading may have taken a while
        warnings += _write(made, output, format, is_model=plan is None)
        if as_json:
            show_json({"file": str(output), **facts, "warnings": warnings})
            return
        show(f"Wrote {what}: {output}")
    for warning in warnings:
        complain(f"warning: {warning}")


def _format(output: Path | None, chosen: str | None) -> str:
    """Return the format to write, from `--format` and the ending of the output's name."""
    if output is None:
        if chosen and chosen not in _PRINTABLE:
            raise InputError(f"the format {chosen} is not printed: give --output")
        return chosen or "json"
    ending = output.suffix.lower().removeprefix(".")
    if ending in MEDIA_TYPES:
        if chosen not in (None, ending) and (chosen, ending) != ("geojson", "json"):
            raise InputError(f"{output}: that is no name for the format {chosen}: change either")
        return chosen or ending
    is_folder = os.path.isdir(output)  # noqa: PTH112, as Path raises for a name that is too long
    if chosen in (None, "csv") and (not ending or is_folder):
        return _FOLDER
    if chosen is None:
        endings = ", ".join(f".{name}" for name in MEDIA_TYPES)
        raise InputError(f"{output}: end it in {endings}, or in nothing for a folder of tables")
    return chosen


def _check_free(output: Path | None, format: str, force: bool) -> None:
    """Refuse an output path that exists, unless it is an empty folder or `force` is set.

    A folder is never replaced by a file, nor a file by a folder.
    """
    try:
        if output is None or not (output.exists() or output.is_symlink()):
            return
        if output.is_dir() != (format == _FOLDER):
            what = "a folder" if output.is_dir() else "not a folder"
            raise InputError(f"{output} exists, and is {what}: choose another name")
        if not force and (not output.is_dir() or any(output.iterdir())):
            raise InputError(f"{output} exists: choose another name, or give --force")
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None


def _model(models: Sequence[str], output: Path | None) -> Network:
    try:
        return api.read(*models)
    except InputError as error:
        if output or len(models) < 2 or Path(models[-1]).exists():
            raise
        raise InputError(f"{error}. To write to a file, give --output FILE.json") from None


def _reported(models: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each stored model whose present states a file cannot keep apart."""
    from gtadb.service import stored

    for name in filter(stored.is_stored, models):
        from gtadb.store import layers

        with connected() as database:
            yield from layers.read(database, stored.find(database, name)).lost_in_a_file


def _plan(name: str, models: Sequence[str], output: Path | None) -> tuple[Plan, Origin, Network]:
    """Return a stored plan or a plan from a file, with its origin and its network."""
    from gtadb.formats.export.plan_file import read_plan
    from gtadb.service.status import judged
    from gtadb.store.models import pull

    if models:
        if not Path(name).suffix and name.isalnum() and not Path(name).exists():
            raise InputError(f"{name}: no such file; for a stored plan, leave the model out")
        network = _model(models, output)
        return *read_plan(Path(name), network, ", ".join(Path(m).name for m in models)), network
    if Path(name).suffix:
        raise InputError(f"a plan's file needs its model: gtadb export MODEL... --plan {name}")
    with connected() as database:
        found = (stored := judged(database, name)).found
        return found.plan, stored.origin(), pull(database, found.version)


def _write(made: Export, output: Path, format: str, is_model: bool) -> list[str]:
    """Write an export as a file or a folder of tables, and return any warnings."""
    from gtadb.formats.export.rows import SHEETS

    if format != _FOLDER:
        write_whole(output, [made.data])
        return []
    files = unzipped(made.data)
    write_folder(output, files, [f"{name}.csv" for name in SHEETS] * is_model)
    tables = {file.name for file in output.iterdir() if file.suffix.lower() in TABLE_SUFFIXES}
    others = sorted(tables - files.keys()) * is_model
    return [f"{output} also holds {some(others)}, which will be read with it"] * bool(others)
