"""Defines `import` and `diff`, which store a model and show what has changed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.models import summary
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import bullets, named, page, section
from gtadb.model.errors import InputError
from gtadb.model.prose import count
from gtadb.store.address import PREFIX

if TYPE_CHECKING:
    from gtadb.model.difference import Difference
    from gtadb.model.network import Network
    from gtadb.service.importing import Update

_MOST_CHANGES = 40


@click.command("import")
@options.model
@click.option("--name", required=True, help="The stored model to create or update.")
@options.dry_run
@click.option(
    "--forget",
    metavar="FILE",
    multiple=True,
    help="Stop applying this overlay table to the model. May be repeated.",
)
@click.option("--fresh", is_flag=True, help="Forget all overlays and present states. Tags stay.")
@options.as_json
def import_(
    models: Sequence[str],
    name: str,
    dry_run: bool,
    forget: Sequence[str],
    fresh: bool,
    as_json: bool,
) -> None:
    """Store a model in the database as a new version.

    Nothing is stored if nothing has changed. The overlays and present states of the last version
    are applied to the new one.
    """
    from gtadb.service import importing, stored

    stored.check_name(name)
    with progress() as say, connected(say) as database:
        say("reading the model")
        proposal = importing.from_inputs(database, models, forget, fresh)
        update = importing.update(database, name, proposal, dry_run, say)
    show_update(update, name, as_json)
    if update.stored and not as_json and not stored.is_stored(name):
        show(f"\nA file or folder here has that name too, so write {PREFIX}{name}.")


@click.command()
@options.model
@options.as_json
def diff(models: Sequence[str], as_json: bool) -> None:
    """Show the differences between two models or versions.

    The first MODEL is compared with the rest, merged into one. A stored model that is given alone
    is compared with its previous version.
    """
    from gtadb.model.difference import difference

    old, *new = _with_the_one_before(models[0]) if len(models) == 1 else models
    with progress() as say:
        say("reading the models")
        found = difference(_as_it_was([old]), _as_it_was(new))
    show_json(found.to_dict()) if as_json else show(_changes(found) or "Nothing differs.")


def _as_it_was(names: Sequence[str]) -> Network:
    """Read a model. A stored version by itself has the tags of its own time, not today's."""
    from gtadb.service import stored

    if len(names) > 1 or not stored.is_stored(names[0]):
        return api.read(*names)
    from gtadb.service import tagging

    with connected() as database:
        return tagging.as_it_was(database, stored.find(database, names[0]))


def _with_the_one_before(name: str) -> list[str]:
    """Return the names of a stored model's previous version and of the given one."""
    from gtadb.service import stored
    from gtadb.store import models

    if not stored.is_stored(name):
        said = f"{name} is not a stored model, so give a second one to compare it with"
        raise InputError(said + f", or write {PREFIX}{name} for a stored one" * Path(name).is_dir())
    with connected() as database:
        earlier = models.before(database, version := stored.find(database, name))
    if not earlier:
        kept = " that is kept" * (version.number > 1)
        raise InputError(f"{version} is the first version{kept}, so there is none before it")
    return [f"{PREFIX}{earlier}", f"{PREFIX}{version}"]


def show_update(update: Update, name: str, as_json: bool) -> None:
    """Print the result of an import or of a report."""
    version = update.version
    if as_json:
        found = summary(version) if version else {"name": name, "version": None}
        show_json(found | {"warnings": update.warnings} | update.to_dict())
        return
    size = f"{count(update.components, 'component')} in {', '.join(update.model.systems)}"
    if version and update.stored:
        done = f"Stored {version.model}, version {version.number}: {size}."
    elif version and not update.difference:
        done = f"Nothing has changed, so {version.model} stays at version {version.number}."
        done += "\nWhat was given is recorded even so." * update.recorded
    else:
        done = f"Would store {name}, version {version.number + 1 if version else 1}: {size}."
    applied = [*update.overlays, *[count(update.states, "present state")] * bool(update.states)]
    show(
        page(
            done + f"\nOverlays: {', '.join(applied)}." * bool(applied),
            _changes(update.difference) if update.previous else "",
            section("Warnings", bullets(update.warnings)),
        )
    )


def _changes(found: Difference) -> str:
    from gtadb.model.difference import unusual_first

    lines = [str(change) for change in unusual_first(found.changed)[:_MOST_CHANGES]]
    if rest := found.changed[_MOST_CHANGES:]:
        lines.append(f"and {len(rest):,} more, which --json lists")
    return page(
        section(f"Added: {len(found.added):,}", named(found.added)),
        section(f"Removed: {len(found.removed):,}", named(found.removed)),
        section(f"Changed: {len({change.id for change in found.changed}):,}", bullets(lines)),
        f"Not edits: {count(len(found.moved), 'automatic control')} settled at another position, "
        "which --json lists." * bool(found.moved),
    )
