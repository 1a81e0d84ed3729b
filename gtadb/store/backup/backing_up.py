"""Copies the database into a backup while others go on using it.

Neither server offers a snapshot, so the order of reading keeps the copy consistent. The reviews are
listed first, then the versions, and then the jobs on those versions. A node that is read after
one that refers to it is still there, unless its version is deleted or pruned meanwhile, and the
backup then starts again. A report can change a graph while it is copied, but only in what a refresh
works out again.
"""

from __future__ import annotations

import gzip
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gtadb.model.errors import InputError, NotFoundError, StoreError
from gtadb.model.prose import some
from gtadb.store import models
from gtadb.store.backup import file_format
from gtadb.store.backup.checking import Contents, contents
from gtadb.store.backup.file_format import Entry
from gtadb.store.backup.row_shapes import COMPONENTS, RECORDS, RESULTS, STAMPS, SavedUser, plan_of
from gtadb.store.batches import pages
from gtadb.store.database import Database, Row
from gtadb.store.models import Version
from gtadb.store.private_file import private_file

_COMPONENTS_AT_ONCE, _RESULTS_AT_ONCE = 2000, 50
_MOST_ATTEMPTS = 3
_REMEDY = "choose another name, or give --force to replace it"


class _DeletedError(StoreError):
    """A version was removed while it was being copied, so the backup must start again."""


def back_up(
    database: Database,
    path: Path,
    names: Sequence[str] = (),
    users: Sequence[SavedUser] = (),
    progress: Callable[[str], object] = len,
    force: bool = False,
) -> Contents:
    """Write a backup of all models, or of those in `names`, and return what it holds.

    The file holds every change that the database acknowledged before the call, and it is read back
    as a check. Without `force`, an existing backup is not replaced if it holds anything that the
    new one would lack.
    """
    if numbered := next(filter(models.is_numbered, names), None):
        raise InputError(f"{numbered}: a backup has every version, so give the name alone")
    try:
        earlier = _earlier(path, force)
        for _ in range(_MOST_ATTEMPTS):
            try:
                keys = {models.find(database, name).key for name in names}
                copy = _Copy(database, keys, progress)
                if earlier and (lost := copy.lacks(earlier, users)):
                    raise InputError(f"{path} has {lost}, which this backup would lack: {_REMEDY}")
                return _write(path, copy, users)
            except _DeletedError:
                continue
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    raise StoreError("versions keep being removed while the backup is made: try again")


def _write(path: Path, copy: _Copy, users: Sequence[SavedUser]) -> Contents:
    with private_file(Path(os.path.realpath(path))) as file:
        file_format.write(file, copy.entries(users))
        try:
            return contents(file)
        except InputError as error:
            raise StoreError(
                f"the backup could not be restored, so none is made: {error}"
            ) from None


def _earlier(path: Path, force: bool) -> Contents | None:
    """Return the contents of the backup at `path`, or None if nothing there needs protecting.

    A file that is not a backup is refused even with `force`. A user who meant `restore`, or who
    mistyped the name, must not lose what is there.
    """
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return None
    if path.is_file():
        with gzip.open(path) as packed, path.open("rb") as file:
            if file_format.header_of(packed):
                try:
                    return None if force else contents(file)
                except InputError as error:
                    raise InputError(f"{path} cannot be read ({error}): {_REMEDY}") from None
    raise InputError(f"{path} exists and is not a backup: choose another name")


class _Copy:
    """One attempt to copy the database. It lists what to copy when it is created."""

    def __init__(
        self, database: Database, keys: set[str], progress: Callable[[str], object]
    ) -> None:
        self._database, self._progress, self._is_of_all = database, progress, not keys
        # These are listed before the versions, so that no step is copied without its report.
        self._records = {
            (label, id) for label, id, _ in database.stream("copy_ids", labels=RECORDS)
        }
        try:
            chosen = [v for v in models.current(database) if not keys or v.key in keys]
            self._models = [models.history(database, str(version)) for version in chosen]
        except NotFoundError:
            raise _DeletedError from None
        self._ids = defaultdict[tuple[str, str], set[str]](set)  # by label and version
        for label, id, version_id in database.stream("copy_ids", labels=["Job", "Outcome"]):
            self._ids[label, version_id].add(id)

    def lacks(self, earlier: Contents, users: Sequence[SavedUser]) -> str:
        """Describe what replacing an earlier backup would lose, or return "" if nothing.

        Contingency outcomes do not count, because they can be computed again.
        """
        versions = {version.id for history in self._models for version in history}
        jobs = {id for version in versions for id in self._ids["Job", version]}
        kept = {"Version": versions, "Job": jobs}
        kept |= {label: {id for each, id in self._records if each == label} for label in RECORDS}
        names = [
            held.name
            for held in earlier.models.values()
            if any(label in kept and id not in kept[label] for label, id in held.nodes)
        ]
        if names:
            return f"versions, jobs or reviews of {some(names)}"
        if any(not self._is_of_all or key not in self._records for key in earlier.of_deleted):
            return "reviews of deleted models"
        return "users" if earlier.users and not users else ""

    def entries(self, users: Sequence[SavedUser]) -> Iterator[Entry]:
        """Yield the rows of the backup, in the order that the file format requires."""
        yield from (("User", user) for user in users)
        if self._is_of_all:
            jobs = {
                id for history in self._models for v in history for id in self._ids["Job", v.id]
            }
            for label in RECORDS:
                yield from self._nodes(label, self._recorded(label, lambda id: id not in jobs))
        for history in self._models:
            yield from self._model(history)
        for history in self._models:
            stored = models.all_of(self._database.read, history[0].key)
            if {(v.id, v.graph) for v in history} - {(v.id, v.graph) for v in stored}:
                raise _DeletedError

    def _model(self, history: Sequence[Version]) -> Iterator[Entry]:
        last = history[-1]
        model = {"key": last.key, "name": last.model, "version": last.number}
        for row in self._database.read("copy_model", key=last.key):
            model |= _properties(row)
        yield "Model", model
        latest = {version.graph: version for version in history}
        for version in history:
            if version is latest[version.graph]:
                self._progress(f"copying {version}")
                yield from self._graph(version)
            else:
                yield "Version", replace(version, shown=None).properties()
        yield from self._nodes("Layers", list(latest))
        for (event,) in self._database.stream("copy_events", key=last.key, number=last.number):
            yield "StateEvent", _properties(event)
        for (tag,) in self._database.stream("list_tags_until", key=last.key, number=last.number):
            if tag["until"] > last.number:  # it has been removed since the versions were listed
                tag |= {"until": 0, "removed": None, "removed_by": None}
            yield "SafetyTag", _properties(tag)
        for version in history:
            yield from self._nodes("Outcome", sorted(self._ids["Outcome", version.id]))
        for version in history:
            for ids in _id_batches(sorted(self._ids["Job", version.id])):
                yield from self._jobs(ids)

    def _graph(self, version: Version) -> Iterator[Entry]:
        stream, id = self._database.stream, version.graph
        yield (
            "Version",
            replace(version, shown=version.number if version.is_shown else 0).properties(),
        )
        for (node,) in stream("copy_islands", version_id=id):
            yield "Island", _unstamped(node)
        for page in pages(range(2 * version.islands)):  # the second half is of the normal state
            for (node,) in stream("list_parts", version_id=id, islands=page):
                yield "Part", _unstamped(node)
        for span in _spans(version.components):
            for labels, node in stream("copy_components", version_id=id, **span):
                yield next(filter(labels.__contains__, COMPONENTS)), _unstamped(node)
        for span in _spans(version.components):
            for kind, *ends, mode in stream("copy_relationships", version_id=id, **span):
                yield kind, [*ends, mode] if mode else ends
        for span in _spans(version.components):
            for node, ends in stream("copy_buses", version_id=id, **span):
                slots, terminals = map(list, zip(*sorted(ends), strict=True))
                yield "Bus", _unstamped(node) | {"slots": slots, "terminals": terminals}
        for (node,) in stream("copy_states", version_id=id, number=version.number):
            if (node.get("until") or 0) > version.number:
                del node["until"]
            yield "ReportedState", _unstamped(node)
        now = models.numbered(self._database.read, version.key, version.number)
        if version.is_shown and not (now and now.is_shown):
            yield "Stale", []

    def _jobs(self, ids: Sequence[str]) -> Iterator[Entry]:
        jobs = self._found("Job", ids)
        plans = self._found("Plan", [id for id, job in jobs.items() if job["state"] == "done"])
        records = defaultdict(list)
        for label in RECORDS:
            for entry in self._nodes(label, self._recorded(label, plans.__contains__)):
                records[plan_of(entry[1]["id"])].append(entry)
        for id, job in sorted(jobs.items()):
            yield "Job", job
            if id in plans:
                yield from [("Plan", plans[id]), *records[id]]
            yield from self._nodes("Ranked", [f"{id}:{n}" for n in range(job.get("rows", 0))])

    def _recorded(self, label: str, is_wanted: Callable[[str], bool]) -> list[str]:
        """Return the ids of the reviews, or of the logged steps, of the wanted plans."""
        return sorted(id for each, id in self._records if each == label and is_wanted(plan_of(id)))

    def _nodes(self, label: str, ids: Sequence[str]) -> Iterator[Entry]:
        for batch in _id_batches(ids):
            found = self._found(label, batch)
            yield from ((label, found[id]) for id in batch if id in found)

    def _found(self, label: str, ids: Sequence[str]) -> dict[str, Row]:
        wanted = dict.fromkeys(RESULTS, ()) | {label: ids}
        nodes = self._database.stream("copy_results", **wanted)
        return {id: _properties(node) for id, node in nodes}


def _id_batches(ids: Sequence[str]) -> Iterator[Sequence[str]]:
    return (ids[at : at + _RESULTS_AT_ONCE] for at in range(0, len(ids), _RESULTS_AT_ONCE))


def _spans(count: int) -> Iterator[Row]:
    for first in range(0, count, _COMPONENTS_AT_ONCE):
        yield {"first": first, "last": min(first + _COMPONENTS_AT_ONCE, count) - 1}


def _properties(node: Row) -> Row:
    """Return a node's sorted properties, without gtadb's mark and the nulls that ArcadeDB keeps."""
    return {k: v for k, v in sorted(node.items()) if v is not None and k != "gtadb"}


def _unstamped(node: Row) -> Row:
    """Return a node's properties without those that name its model and version."""
    return {k: v for k, v in _properties(node).items() if k not in STAMPS}
