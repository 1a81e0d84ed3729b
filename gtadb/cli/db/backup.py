"""Defines `gtadb db backup` and `gtadb db restore`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import options
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.users import accounts
from gtadb.model.prose import count, moment, some

if TYPE_CHECKING:
    from gtadb.store.backup.checking import Key, SavedModel

_file = click.argument("file", type=click.Path(path_type=Path, readable=False))
_models = click.option(
    "--model",
    "names",
    metavar="NAME",
    multiple=True,
    help="Include only this model, and no users. May be repeated.",
)
_no_accounts = click.option("--no-accounts", is_flag=True, help="Leave out the dashboard's users.")


@click.command()
@_file
@_models
@_no_accounts
@click.option("--force", is_flag=True, help="Replace a backup even if it has what this one lacks.")
@options.as_json
def backup(file: Path, names: Sequence[str], no_accounts: bool, force: bool, as_json: bool) -> None:
    """Write a backup of the database to one file.

    The file holds all models, jobs, plans, reviews and users. Others may go on using the database
    meanwhile.
    """
    from gtadb.store.backup.backing_up import back_up
    from gtadb.store.connecting import connect

    with progress() as say, connect() as database:
        users = [] if no_accounts or names else accounts().saved()
        held = back_up(database, file, names, users, say, force)
    totals = _totals(held.models.values(), held.of_deleted, len(held.users))
    if as_json:
        show_json({"file": str(file), "made": moment(held.made)} | totals)
    else:
        show(f"Backed up {_in_words(totals)} to {file}.")


@click.command()
@_file
@_models
@_no_accounts
@click.option("--dry-run", is_flag=True, help="Check the whole file, and store nothing.")
@options.as_json
def restore(
    file: Path, names: Sequence[str], no_accounts: bool, dry_run: bool, as_json: bool
) -> None:
    """Restore what a backup has and the database lacks.

    Nothing is overwritten. The backup's users are restored only if there are no users yet.
    """
    from gtadb.store.backup import restoring
    from gtadb.store.connecting import connect

    with progress() as say:
        say("checking the backup")
        with restoring.opened(file) as saved, connect() as database:
            lacking = restoring.lacking(database, saved, names)
            users = [] if no_accounts or names else saved.contents.users
            here = {user.name.casefold() for user in accounts().saved()} if users else set()
            if not dry_run:
                restoring.restore(database, saved, lacking, say)
    adopted = bool(users) and (not here if dry_run else accounts().adopt(users))
    totals = _totals(lacking.models, lacking.records, len(users) * adopted)
    present = [held.name for held in lacking.present]
    left_out = [user.name for user in users if not adopted and user.name.casefold() not in here]
    made = moment(saved.contents.made)
    if as_json:
        others = {"present": present, "users_left_out": left_out}
        show_json({"made": made, "stored": not dry_run} | totals | others)
        return
    show(f"{'Would restore' if dry_run else 'Restored'} {_in_words(totals)}, as of {made}.")
    if present:
        show(f"Stored already, and left alone: {some(present)}.")
    if names and not no_accounts and saved.contents.users:
        show("Its users are left out: restore without --model to have them too.")
    if left_out:
        show(f"There are users here already, so these are left out: {some(left_out)}.")


def _totals(held: Collection[SavedModel], more: Iterable[Key], users: int) -> dict[str, Any]:
    """Count what the models hold, in the form that `--json` prints."""

    def total(label: str) -> int:
        return sum(each.count(label) for each in held)

    return {
        "models": [each.name for each in held],
        "versions": total("Version"),
        "jobs": total("Job"),
        "plans": total("Plan"),
        "reviews": total("Review") + sum(label == "Review" for label, _ in more),
        "users": users,
    }


def _in_words(totals: dict[str, Any]) -> str:
    numbers = totals | {"models": len(totals["models"])}
    said = [count(number, name.removesuffix("s")) for name, number in numbers.items() if number]
    return ", ".join(said) or "nothing"
