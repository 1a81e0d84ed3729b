"""Restores a backup. Each model appears whole, with its history, or not at all."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.plan import Plan
from gtadb.model.prose import some
from gtadb.model.records import loads
from gtadb.store import models, plans
from gtadb.store.backup.checking import Contents, Key, SavedModel, contents
from gtadb.store.backup.file_format import Entry, Reader
from gtadb.store.backup.row_shapes import RECORDS, RESULTS, plan_of
from gtadb.store.batches import batches, pages
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.graphs import drafts, maintenance, rows


@dataclass(frozen=True)
class Backup:
    """An open backup file that has been read to its end and has passed every check."""

    file: BinaryIO
    contents: Contents


@dataclass(frozen=True)
class Lacking:
    """The models and reviews that a backup holds and the database lacks."""

    models: list[SavedModel]
    records: dict[Key, Row]  # the reviews and logged steps of models that were deleted
    present: list[SavedModel]  # models that the database already has in full


@contextmanager
def opened(path: Path) -> Iterator[Backup]:
    """Open and check a backup. Raise `InputError` if it cannot be restored."""
    with ExitStack() as stack:
        try:
            if path.exists() and not path.is_file():
                raise InputError("it is not a file")
            file = stack.enter_context(path.open("rb"))
            backup = Backup(file, contents(file))
        except (InputError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"{path} cannot be restored: {cause}") from None
        yield backup


def lacking(database: Database, backup: Backup, names: Sequence[str] = ()) -> Lacking:
    """Compare a backup, or its models in `names`, with the database.

    Raise `ConflictError` if anything that is already stored conflicts with the backup.
    """
    found = backup.contents
    chosen = {key: found.models[key] for key in _keys(names, found)}
    taken = {version.key for version in models.current(database)}
    kinds = ["Version", "Graph", "Job", "Plan", "Outcome", *RECORDS]
    owners = {(label, id): owner for label, id, owner in database.stream("copy_ids", labels=kinds)}
    stored, versions = set(owners), {id for label, id in owners if label == "Version"}
    in_use = {key for key, owner in owners.items() if owner in versions}
    if differing := [h.name for key, h in chosen.items() if key in taken and h.nodes - stored]:
        raise ConflictError(
            f"{some(differing)}: a model of that name is stored, and the backup has another or "
            "more of it. Delete the stored one first, or choose others with --model"
        )
    absent = [held for key, held in chosen.items() if key not in taken]
    if clashing := [held.name for held in absent if (held.nodes | held.graphs) & in_use]:
        raise ConflictError(f"{some(clashing)}: the backup's ids belong to another stored model")
    of_deleted = {} if names else found.of_deleted
    records = [key for held in chosen.values() for key in held.nodes if key[0] in RECORDS]
    _check_same_records(database, found, stored & {*records, *of_deleted})
    reviews = [row for (label, _), row in of_deleted.items() if label == "Review"]
    _check_same_plans(database, found, stored, absent, reviews)
    return Lacking(
        absent,
        {key: row for key, row in of_deleted.items() if key not in stored},
        [held for key, held in chosen.items() if key in taken],
    )


def restore(
    database: Database, backup: Backup, wanted: Lacking, progress: Callable[[str], object] = len
) -> None:
    """Store the models and reviews that the database lacks."""
    reader = Reader(backup.file)
    for held in wanted.models:
        reader.go_to(held.place)
        _restore_model(database, reader, progress)
    records = [(label, row) for (label, _), row in wanted.records.items()]
    database.atomically(lambda transaction: _create(transaction, records))
    for held in wanted.present:  # an earlier restore may have been killed while tagging
        maintenance.settle(database, models.key_of(held.name))


def _restore_model(database: Database, reader: Reader, progress: Callable[[str], object]) -> None:
    """Write each graph of a model as a draft, and publish them all in one transaction."""
    model, staged, others = reader.take("Model"), [], []
    maintenance.settle(database, model["key"])  # a model of this name may still be being deleted
    with ExitStack() as stack:
        while version := reader.take("Version"):
            if "shown" not in version:
                others.append(version)
                continue
            progress(f"storing {model['name']}@{version['number']}")
            draft = stack.enter_context(drafts.drafted(database, version["graph"]))
            buses = (bus for _, bus in reader.each(["Bus"]))
            graph = drafts.Graph(reader.each(rows.LABELS), reader.each(rows.TYPES), buses)
            draft.write(graph, progress)
            draft.write(drafts.Graph(reader.each(["ReportedState"])))
            is_stale = reader.take("Stale") is not None
            staged.append((draft, version | {"shown": 0} if is_stale else version))
        results = reader.place

        def publish(transaction: Transaction) -> None:
            reader.go_to(results)
            _create(transaction, reader.each(RESULTS))
            # These come last, since the drafts' leases are renewed meanwhile.
            if not transaction.run("create_model", model=model):
                raise ConflictError(f"{model['name']} has been stored meanwhile")
            for page in pages(others):
                transaction.run("save_versions", versions=page)
            for draft, version in staged:
                draft.publish(transaction, version)
                plans.link_all(transaction, models.Version(**version))

        database.atomically(publish)
    maintenance.settle(database, model["key"])


def _create(transaction: Transaction, entries: Iterable[Entry]) -> None:
    for batch in batches(((kind, row | {"gtadb": True}) for kind, row in entries), RESULTS):
        transaction.run("create_results", **batch)


def _keys(names: Sequence[str], found: Contents) -> list[str]:
    """Return the keys of the chosen models in the file's order, so that it is read only once."""
    for name in names:
        if models.key_of(name) not in found.models:
            known = [held.name for held in found.models.values()]
            nearest = ", ".join(difflib.get_close_matches(name, known, 5, 0)) or "none"
            raise NotFoundError(f"the backup has no model '{name}'; it has {nearest}")
    return [key for key in found.models if not names or key in map(models.key_of, names)]


def _check_same_records(database: Database, found: Contents, records: set[Key]) -> None:
    """Refuse a backup whose review of a plan, or log of a step, differs from the stored one.

    Both outlive their model, so the database may still hold them for a model that it lacks.
    """
    for label, what in zip(RECORDS, ("review", "log of its steps"), strict=True):
        wanted = {label: sorted(id for each, id in records if each == label)}
        for id, row in database.stream("copy_results", **dict.fromkeys(RESULTS, ()) | wanted):
            if row["at"] != found.recorded[label, id]:
                raise ConflictError(
                    f"plan {plan_of(id)} has one {what} here and another in the backup: "
                    "restore it into another database"
                )


def _check_same_plans(
    database: Database, found: Contents, stored: set[Key], absent: list[SavedModel], kept: list[Row]
) -> None:
    """Refuse to bring a review together with a plan that has its id, but other steps.

    An idempotency key gives a plan the same id in every database. `kept` are the backup's reviews
    that outlived their models.
    """
    planned = [id for held in absent for label, id in held.nodes if label == "Plan"]
    wanted = {"Review": [id for id in planned if ("Review", id) in stored]}
    reviewed = database.stream("copy_results", **dict.fromkeys(RESULTS, ()) | wanted)
    clashing = [id for id, review in reviewed if review["steps"] != found.steps[id]]
    for review in (review for review in kept if ("Job", review["id"]) in stored):
        made = database.read("find_plan", id=review["id"])
        if not made or review["steps"] != list(map(str, loads(made[0]["data"], Plan).steps)):
            clashing.append(review["id"])
    if clashing:
        raise ConflictError(
            f"{clashing[0]} is the id of one plan here and of another in the backup, and one of "
            "them has a review: restore it into another database"
        )
