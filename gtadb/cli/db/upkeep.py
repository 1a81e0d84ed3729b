"""Defines `gtadb db prune` and `gtadb db refresh`, which look after the stored graphs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import click

from gtadb.cli import options
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.model.errors import InputError
from gtadb.model.prose import count, some

_names = click.argument("names", metavar="[NAME]...", nargs=-1)


@click.command()
@_names
@click.option(
    "--keep",
    type=click.IntRange(1),
    default=1,
    show_default=True,
    help="How many of a model's latest versions to keep in any case.",
)
@click.option(
    "--plan-days",
    type=click.FloatRange(0, 100_000),
    help="Keep a plan without a review for only this many days. By default, all plans are kept.",
)
@options.dry_run
@options.as_json
def prune(
    names: Sequence[str], keep: int, plan_days: float | None, dry_run: bool, as_json: bool
) -> None:
    """Remove the old versions that no kept plan needs.

    This applies to every model, or to each NAME. The log of events stays.
    """
    from gtadb.service import pruning
    from gtadb.store import models
    from gtadb.store.connecting import connect
    from gtadb.store.graphs import removal

    if plan_days and math.isnan(plan_days):
        raise InputError("--plan-days must be a number")
    if numbered := next(filter(models.is_numbered, names), None):
        raise InputError(f"{numbered}: give the name alone, and --keep to keep more versions")
    pruned: dict[str, list[int]] = {}
    with progress() as say, connect() as database:
        chosen = [models.find(database, name) for name in names] or models.current(database)
        for name, version in {version.model: version for version in chosen}.items():
            say(f"pruning {name}")
            if dry_run:
                unneeded = removal.unneeded(database.read, version.key, keep, plan_days)
                pruned[name] = [each.number for each in unneeded]
            else:
                pruned[name] = pruning.prune(database, version, keep, plan_days, say)
    if as_json:
        show_json([{"name": name, "removed": numbers} for name, numbers in pruned.items()])
        return
    verb = "Would remove" if dry_run else "Removed"
    lines = [
        f"{verb} {count(len(numbers), 'version')} of {name}: {some([*map(str, numbers)])}."
        for name, numbers in pruned.items()
        if numbers
    ]
    show("\n".join(lines) or "There is nothing to prune.")


@click.command()
@_names
@options.as_json
def refresh(names: Sequence[str], as_json: bool) -> None:
    """Bring the graph up to date for other Cypher clients.

    This applies to the current version of every model, or to each NAME, which may be an earlier
    version such as ship@2. 'gtadb query' does the same by itself.
    """
    from gtadb.service import refreshing
    from gtadb.store import models
    from gtadb.store.connecting import connect

    with progress() as say, connect() as database:
        chosen = names or [version.model for version in models.current(database)]
        versions = [refreshing.refresh(database, name, say) for name in chosen]
    if as_json:
        show_json([{"name": each.model, "version": each.number} for each in versions])
    else:
        lines = (
            f"The graph shows version {v.number} of {v.model}, as '{v.tag}'." for v in versions
        )
        show("\n".join(lines) or "No models are stored.")
