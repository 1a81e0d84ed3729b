"""Checks a whole backup before anything is restored from it, and reports what it holds.

The rows of a backup come in this order, which the functions below follow:

    User*  Record*  (Model  (Version  Graph?)*
                            Layers*  StateEvent*  SafetyTag*
                            Outcome*  (Job  (Plan  Record* | Ranked*))*)*
    Record = Review | LoggedStep
    Graph = Island*  Part*  Component*  Relationship*  Bus*  ReportedState*  Stale?

A graph follows the latest of the versions that share it. `Stale` says that a report came while the
graph was being copied, so that it needs a whole refresh.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from gtadb.model.errors import InputError
from gtadb.model.plan import Plan
from gtadb.model.records import loads
from gtadb.store import models
from gtadb.store.backup.file_format import Place, Reader
from gtadb.store.backup.row_shapes import COMPONENTS, RECORDS, SavedUser, check_row, plan_of
from gtadb.store.database import Row
from gtadb.store.graphs import rows

Key = tuple[str, str]  # a node's label and id


@dataclass
class SavedModel:
    """One model in a backup: its name, where it starts in the file, and the nodes that it has."""

    name: str
    place: Place
    nodes: set[Key] = field(default_factory=set)  # its versions, and results on them
    graphs: set[Key] = field(default_factory=set)

    def count(self, label: str) -> int:
        return sum(key[0] == label for key in self.nodes)


@dataclass
class Contents:
    """A summary of a backup: when it was made, and which users, models and reviews it holds."""

    made: int
    users: list[SavedUser] = field(default_factory=list)
    models: dict[str, SavedModel] = field(default_factory=dict)  # by key
    recorded: dict[Key, int] = field(default_factory=dict)  # the time of each review and step
    steps: dict[str, list[str]] = field(default_factory=dict)  # of every plan, by its id
    of_deleted: dict[Key, Row] = field(default_factory=dict)  # those that outlived their models


def contents(file: BinaryIO) -> Contents:
    """Return a backup's summary. Raise `InputError` if it is incomplete or inconsistent."""
    return _Check(Reader(file)).whole()


class _Check:
    """One pass over a backup, which checks each row and how it fits the rows before it."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._found = reader, Contents(reader.header.made)
        self._seen: set[Key] = set()

    def whole(self) -> Contents:
        for user in self._each("User"):
            self._once("User", user["name"].casefold())
            self._found.users.append(saved := SavedUser(**user))
            self._require(len(saved.tokens) == len(saved.expiries), "a token lacks its expiry")
        self._found.of_deleted |= self._records()
        place = self._reader.place
        for model in self._each("Model"):
            self._model(model, SavedModel(model["name"], place))
            place = self._reader.place
        self._reader.finish()
        return self._found

    def _model(self, model: Row, held: SavedModel) -> None:
        try:
            models.check_name(model["name"])
        except InputError as error:
            raise self._reader.damaged(str(error)) from None
        self._require(model["key"] == models.key_of(model["name"]), "a model has a wrong key")
        self._once("Model", model["key"])
        self._found.models[model["key"]] = held
        names, numbers = {"key": model["key"], "model": model["name"]}, dict[str, int]()
        last, awaited = 0, dict[str, tuple[int, int]]()  # the size of each graph yet to come
        for version in self._each("Version"):
            self._require(version["number"] > last, "the versions are out of order")
            numbers[version["id"]] = last = version["number"]
            self._match("Version", version, names)
            held.nodes.add(self._once("Version", version["id"]))
            size = version["components"], version["islands"]
            self._require(
                awaited.setdefault(version["graph"], size) == size, "a graph has two sizes"
            )
            if "shown" in version:
                del awaited[version["graph"]]
                held.graphs.add(self._once("Graph", version["graph"]))
                self._graph(version)
        self._require(last == model["version"] and not awaited, "a version is missing")
        for layers in self._each("Layers"):
            self._require(("Graph", layers["version_id"]) in held.graphs, "Layers of no version")
            self._once("Layers", layers["version_id"])
        for event in self._each("StateEvent"):
            self._match("StateEvent", event, names)
            self._once("StateEvent", str(event.get("id")))
        for tag in self._each("SafetyTag"):
            self._match("SafetyTag", tag, names)
            self._once("SafetyTag", f"{model['key']} {tag['id']}")
        for outcome in self._each("Outcome"):
            self._require(outcome["version_id"] in numbers, "an Outcome of no version")
            held.nodes.add(self._once("Outcome", outcome["id"]))
        for job in self._each("Job"):
            id = str(job.get("version_id"))
            self._job(job, names | {"version_id": id, "version": numbers.get(id)}, held)

    def _graph(self, version: Row) -> None:
        """Check that a version's graph is complete, and that its ids are unique."""
        # A hash takes 8 bytes for each component, where its id would take 100.
        size, connected, hashes = 0, 0, array("q")
        for row in self._each("Island"):
            self._match("Island", row, {"number": connected, "first": size})
            size, connected = row["last"] + 1, connected + 1
        for part in self._each("Part"):
            self._require(0 <= part["island"] < 2 * connected, "a Part belongs to no Island")
        for component in self._each(*COMPONENTS):
            self._match("Component", component, {"slot": len(hashes)})
            hashes.append(hash(component["id"].casefold()))
        whole = len(hashes) == size == version["components"] and connected == version["islands"]
        self._require(whole, f"{version['model']}@{version['number']} is not whole")
        (ordered := np.frombuffer(hashes, np.int64)).sort()
        self._require(bool((ordered[1:] != ordered[:-1]).all()), "two components have one id")
        for kind, ends in self._reader.each(rows.TYPES):
            modes = [["AND"], ["OR"]] if kind == "DEPENDS_ON" else [[]]
            shaped = isinstance(ends, list) and len(ends) >= 2 and ends[2:] in modes
            joined = shaped and all(isinstance(end, int) and 0 <= end < size for end in ends[:2])
            self._require(joined, f"a {kind} does not join two components")
        for bus in self._each("Bus"):
            slots = bus["slots"]
            joined = len(slots) == len(bus["terminals"]) and 0 <= min(slots) <= max(slots) < size
            self._require(joined and bus["first"] in slots, "a Bus does not join components")
        for state in self._each("ReportedState"):
            fits = ("slot" in state) == ("island" in state) and 0 <= state.get("slot", 0) < size
            self._require(fits, "a ReportedState is of no component")
        self._reader.take("Stale")

    def _job(self, job: Row, names: Row, held: SavedModel) -> None:
        self._match("Job", job, names)
        held.nodes.add(self._once("Job", job["id"]))
        is_open = job["state"] in ("queued", "running")
        sound = is_open == ("due" in job) and isinstance(job.get("revision"), int)
        self._require(sound, f"job {job['id']} could never be run")
        if job["state"] == "done" and job.get("kind", "plan") == "plan":
            self._match("Plan", plan := self._one("Plan"), names | {"id": job["id"]})
            self._found.steps[job["id"]] = list(map(str, loads(plan["data"], Plan).steps))
            held.nodes.add(("Plan", job["id"]))
            for (label, id), row in self._records():
                self._match(
                    label, row | {"id": plan_of(id)}, {"id": job["id"], "key": names["key"]}
                )
                held.nodes.add((label, id))
        for rank in range(job.get("rows", 0)):
            ids = {"id": f"{job['id']}:{rank}", "version_id": names["version_id"]}
            self._match("Ranked", self._one("Ranked"), ids | {"rank": rank})

    def _records(self) -> Iterator[tuple[Key, Row]]:
        """Yield the reviews, and then the logged steps, that come next."""
        for label in RECORDS:
            for row in self._each(label):
                id = str(row.get("id"))
                self._require(row.get("plan", plan_of(id)) == plan_of(id), "a step of another plan")
                self._found.recorded[label, id] = row["at"]
                yield self._once(label, id), row

    def _each(self, *kinds: str) -> Iterator[Row]:
        for kind, row in self._reader.each(kinds):
            try:
                check_row(kind, row)
            except ValueError as error:
                raise self._reader.damaged(f"{kind}: {error}") from None
            yield row

    def _one(self, kind: str) -> Row:
        row = next(self._each(kind), {})
        self._require(bool(row), f"a {kind} is missing")
        return row

    def _match(self, kind: str, row: Row, expected: Row) -> None:
        """Require a row to have the `expected` properties, which follow from earlier rows."""
        for name, value in expected.items():
            if value is None or row.get(name) != value:
                raise self._reader.damaged(f"{kind}: {name!r} does not fit the rows before it")

    def _once(self, label: str, id: str) -> Key:
        """Require that a node has not appeared before, and return its key."""
        self._require((label, id) not in self._seen, f"{label} {id!r} comes twice")
        self._seen.add((label, id))
        return label, id

    def _require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            raise self._reader.damaged(otherwise)
