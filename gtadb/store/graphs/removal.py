"""Deletes models, and prunes the versions that nothing needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial

from gtadb.model.errors import ConflictError
from gtadb.model.prose import some
from gtadb.store import batches, models, tags
from gtadb.store.database import Database, Reader, Row, Transaction
from gtadb.store.graphs import drafts, maintenance, rows
from gtadb.store.models import Version

_TYPES = (*rows.TYPES, "CONNECTED_TO", "FAILED", "OPERATES")


def delete(database: Database, version: Version, force: bool = False) -> None:
    """Remove every version of a model, with its jobs, plans and events. Its reviews stay.

    A model with tags in force is refused, unless `force` deletes those too.
    """
    key = version.key

    def work(transaction: Transaction) -> None:
        transaction.run("lock_model", key=key)
        if not force and (placed := tags.in_force(transaction.run, key)):
            raise ConflictError(
                f"{version.model} has tags ({some([tag.component for tag in placed])}), which may "
                "protect a crew: remove them first, or give --force to delete them too"
            )
        transaction.run("delete_tags", key=key)
        versions = models.all_of(transaction.run, key)
        _remove(transaction, key, versions, _graphs(versions), deleted=key)
        maintenance.finish_if_small(transaction, key)

    with drafts.locked(database, key) as lock:
        versions = models.all_of(database.read, key)
        _check_unattached(database, key, versions, _graphs(versions), deleted=key)
        lock.commit(work)
    maintenance.tidy_up(database, key, f"{version.model} is deleted")


def unneeded(read: Reader, key: str, keep: int, days: float | None) -> list[Version]:
    """Return the versions of a model that nothing needs.

    The latest `keep` versions are needed, and so are those with an unfinished job or a kept plan. A
    plan is kept unless it has no review and is over `days` old.
    """
    versions = models.all_of(read, key)[:-keep]
    needed = {row["id"] for row in read("list_needed", key=key, days=days)}
    return [version for version in versions if version.id not in needed]


def prune(database: Database, version: Version, keep: int, days: float | None) -> list[int]:
    """Remove the unneeded versions of a model, and return their numbers."""
    key = version.key

    def work(transaction: Transaction) -> None:
        transaction.run("lock_model", key=key)  # so that no plan is reviewed meanwhile
        if not ids <= {each.id for each in unneeded(transaction.run, key, keep, days)}:
            raise ConflictError(f"an old version of {version.model} came into use: try again")
        _remove(transaction, key, removed, cleared, deleted=None)
        # A graph that loses its latest version passes back to the latest that is kept.
        heirs = [kept[graph][-1] for graph in _graphs(removed) - cleared]
        tasks = [{"id": v.id, "shown": 0, "left": v.components, "due": 0} for v in heirs]
        transaction.run("save_versions", versions=tasks)

    with drafts.locked(database, key) as lock:
        removed = unneeded(database.read, key, keep, days)
        maintenance.settle(database, key)  # so that no old graph still has the current tag
        ids, kept = {each.id for each in removed}, defaultdict[str, list[Version]](list)
        for each in (versions := models.all_of(database.read, key)):
            if each.id not in ids:
                kept[each.graph].append(each)
        cleared = _graphs(removed) - kept.keys()
        _check_unattached(database, key, removed, cleared, deleted="")
        lock.commit(work)
        for graph, sharing in kept.items():
            _remove_states(database, graph, [each.number for each in sharing], versions[-1])
        maintenance.tidy_up(database, key, f"{version.model} is pruned")
    return [each.number for each in removed]


def _graphs(versions: Sequence[Version]) -> set[str]:
    """Return the graphs that have one of these as their latest version."""
    return {version.graph for version in versions if version.shown is not None}


def _remove(
    transaction: Transaction,
    key: str,
    versions: Sequence[Version],
    graphs: Collection[str],
    deleted: str | None,
) -> None:
    """Remove versions, and leave a task to clear each of the `graphs` and any other results."""
    screened = {row["id"] for row in transaction.run("list_screened")}

    def task(version: Version) -> Row:
        if version.shown is not None and version.graph in graphs:
            return {"id": version.id, "graph": version.graph, "left": version.components}
        return {"id": version.id} | ({"left": 0} if version.id in screened else {})

    for page in batches.pages(map(task, versions)):
        transaction.run("remove_versions", key=key, deleted=deleted, versions=page)


def _remove_states(database: Database, graph: str, numbers: list[int], latest: Version) -> None:
    """Remove the states of a graph that hold in no kept version, nor in any later one."""
    given = {"version_id": graph, "numbers": numbers, "latest": latest.number}
    while database.write("remove_states", most=batches.ROWS, **given)[0]["deleted"]:
        pass


def _check_unattached(
    database: Database, key: str, versions: Sequence[Version], graphs: Collection[str], deleted: str
) -> None:
    """Refuse to remove a node to which someone has joined a relationship of their own."""
    read, ids = partial(database.read, types=_TYPES), [version.id for version in versions]
    found = read("find_attached_to_records", key=key, deleted=deleted, ids=ids)
    for graph, size in {v.graph: v.components for v in versions if v.graph in graphs}.items():
        for page in batches.pages(range(size)):
            found += read("find_attached", version_id=graph, slots=page)
    if types := sorted({row["type"] for row in found}):
        raise ConflictError(
            f"relationships that gtadb did not create ({some(types)}) join {versions[0].model} "
            "to other data, and would be lost with it: delete them first"
        )
