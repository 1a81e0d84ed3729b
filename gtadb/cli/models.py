"""Defines the commands that list and delete stored models."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.terminal import show, show_json
from gtadb.model.errors import InputError
from gtadb.model.prose import count, moment

if TYPE_CHECKING:
    from gtadb.store.models import Version


@click.command("models")
@click.argument("name", required=False)
@options.as_json
def list_models(name: str | None, as_json: bool) -> None:
    """List the stored models, or the versions of one."""
    from gtadb.store import models

    with connected() as database:
        versions = models.history(database, name) if name else models.current(database)
    empty = "No models are stored. Try: gtadb import example:ship --name ship"
    show_rows(list(map(summary, versions)), as_json, empty)


@click.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Confirm. Without it, nothing is deleted.")
@click.option("--force", is_flag=True, help="Delete the model even if it has tags.")
@options.as_json
def delete(name: str, yes: bool, force: bool, as_json: bool) -> None:
    """Delete a stored model and all its results.

    Its versions, events, jobs, plans and contingency results are deleted. Reviews are kept.
    """
    from gtadb.store import models
    from gtadb.store.graphs import removal

    with connected() as database:
        version = models.find(database, name)
        if models.is_numbered(name):
            raise InputError(f"one version cannot be deleted alone, only all of {version.model}")
        versions = count(len(models.history(database, name)), "version")
        what = f"{version.model}, its {versions} and all their results"
        if not yes:
            raise InputError(f"this would delete {what}: give --yes to do so")
        removal.delete(database, version, force)
    show_json({"deleted": version.model}) if as_json else show(f"Deleted {what}.")


def summary(version: Version) -> dict[str, Any]:
    """Return the facts about a version that the commands list."""
    return {
        "name": version.model,
        "version": version.number,
        "components": version.components,
        "systems": version.systems,
        "imported": moment(version.imported),
    }


COMMANDS = (list_models, delete)
