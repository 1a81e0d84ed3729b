"""The commands that store, list, export and delete models."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.rows import show_rows
from gtadb.cli.terminal import progress, show, show_json
from gtadb.cli.text import bullets, page, section
from gtadb.model.errors import InputError
from gtadb.model.prose import count, moment
from gtadb.store.address import PREFIX

if TYPE_CHECKING:
    from gtadb.store.models import Version


@click.command("import")
@options.model
@click.option("--name", required=True, help="What to store it as. If taken, as its next version.")
@options.as_json
def import_(models: Sequence[str], name: str, as_json: bool) -> None:
    """Store a model in the database."""
    from gtadb import stored

    stored.check_name(name)
    with progress() as say, connected(say) as database:
        say("reading the model")
        version = stored.store(database, name, api.read(*models), say)
    if as_json:
        show_json(_summary(version) | {"warnings": version.warnings})
        return
    done = f"Stored {version.model}, version {version.number}: "
    done += f"{count(version.components, 'component')} in {', '.join(version.systems)}."
    if not stored.is_stored(version.model):
        done += f"\nA file or folder here has that name too, so write {PREFIX}{name}."
    show(page(done, section("Warnings", bullets(version.warnings))))


@click.command()
@options.model
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write, ending in .json.  [default: standard output]",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@options.as_json
def export(models: Sequence[str], output: Path | None, force: bool, as_json: bool) -> None:
    """Write a whole model as one JSON file, which every command reads."""
    from gtadb.formats.exported import exported, write_exported

    if output and output.suffix.lower() != ".json":
        raise InputError(f"{output}: the name of an exported model must end in .json")
    if output and output.exists() and not force:
        raise InputError(f"{output} exists: choose another name, or give --force")
    try:
        network = api.read(*models)
    except InputError as error:
        if output or len(models) < 2 or Path(models[-1]).exists():
            raise
        raise InputError(f"{error}. To write to a file, give --output FILE.json") from None
    if not output:
        click.echo("".join(exported(network)).encode(), nl=False)
        return
    write_exported(network, output)
    written = {"file": str(output), "components": len(network)}
    show_json(written) if as_json else show(f"Wrote {count(len(network), 'component')}: {output}")


@click.command("models")
@click.argument("name", required=False)
@options.as_json
def list_models(name: str | None, as_json: bool) -> None:
    """List the stored models, or the versions of one."""
    from gtadb.store import models

    with connected() as database:
        versions = models.history(database, name) if name else models.current(database)
    empty = "No models are stored. Try: gtadb import example:ship --name ship"
    show_rows(list(map(_summary, versions)), as_json, empty)


@click.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do it. Without this, only say what would go.")
@options.as_json
def delete(name: str, yes: bool, as_json: bool) -> None:
    """Delete a stored model, with all its versions, jobs, plans and contingency results."""
    from gtadb.store import models

    with connected() as database:
        version = models.find(database, name)
        if models.is_numbered(name):
            raise InputError(f"one version cannot be deleted alone, only all of {version.model}")
        what = f"{version.model}, its {count(version.number, 'version')} and all their results"
        if not yes:
            raise InputError(f"this would delete {what}: give --yes to do so")
        models.delete(database, version)
    show_json({"deleted": version.model}) if as_json else show(f"Deleted {what}.")


def _summary(version: Version) -> dict[str, Any]:
    return {
        "name": version.model,
        "version": version.number,
        "components": version.components,
        "systems": version.systems,
        "imported": moment(version.imported),
    }


COMMANDS = (import_, export, list_models, delete)
