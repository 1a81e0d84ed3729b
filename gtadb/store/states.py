"""Stores the reported state of each component, so that a report costs only what it changes.

A `:ReportedState` node holds one component's state on a graph, from the version `since` up to the
version `until`. A graph of format 2 has its first states in its `:Layers` node instead.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from gtadb.model.component import Status
from gtadb.model.errors import NotFoundError
from gtadb.model.layers import Layers, Present
from gtadb.model.records import dumps, loads
from gtadb.store import batches, models
from gtadb.store.database import Reader, Row, Transaction
from gtadb.store.models import Reported, Stored, Version


class State(NamedTuple):
    """A component's state in a version, and the report that gives it, if one does."""

    on: bool
    failed: bool
    reported: Present | None
    since: int | None = None  # the version from which it is stored

    @classmethod
    def of(cls, reported: Present) -> State:
        return cls(reported.is_on, reported.failed, reported)

    @property
    def at_neutral(self) -> bool:
        return bool(self.reported and self.reported.at_neutral)


States = dict[str, State]  # by id in lower case


class Locked(NamedTuple):
    """A model that a transaction has locked, so that its states and tags can be changed."""

    version: Version  # the current one
    now: int  # on the database's clock
    reset: int  # the time of the latest whole report


def lock(transaction: Transaction, key: str) -> Locked:
    """Lock a model until the transaction ends."""
    locked = transaction.run("lock_model", key=key)
    if not (locked and (version := models.numbered(transaction.run, key))):
        raise NotFoundError("the model has been deleted")
    return Locked(version, int(locked[0]["now"]), int(locked[0]["reset"]))


def hand_on(transaction: Transaction, current: Version, now: int) -> Version:
    """Store the next version, which takes over the graph of the current one."""
    [taken] = transaction.run("next_version", key=current.key, name=current.model)
    new = replace(current, id=secrets.token_hex(8), number=taken["number"], imported=now)
    transaction.run("hand_on_graph", previous=current.id, version=new.properties())
    return new


def read(run: Reader, version: Version, first: Layers, keys: Iterable[str] | None = None) -> States:
    """Return all the states of a version, or some states of the current version.

    `first` are the layers that are stored with its graph.
    """
    found = {state.id.casefold(): State.of(state) for state in first.states}
    if keys is None:
        rows = run("list_states", version_id=version.graph, number=version.number)
    else:
        pages = batches.pages(keys)
        rows = [
            r for p in pages for r in run("find_states", version_id=version.graph, components=p)
        ]
    for state in sorted((row["state"] for row in rows), key=lambda s: (s["order"], s["component"])):
        reported = loads(state["data"], Present) if state.get("data") else None
        found[state["component"]] = State(state["on"], state["failed"], reported, state["since"])
    return found


def reported(states: States) -> tuple[Present, ...]:
    """Return the reports among some states, in order of time."""
    found = filter(None, (state.reported for state in states.values()))
    return tuple(sorted(found, key=lambda present: present.latest))


def save(
    transaction: Transaction,
    version: Version,
    new: States,
    old: States,
    components: Iterable[Stored] | None = None,
) -> None:
    """Store `new` states in place of `old` ones, from a version on, and set each `status`.

    `components` includes all that the states are about, if the caller has read them already.
    """
    if components is None:
        ids = (state.reported.id if state.reported else key for key, state in new.items())
        components = models.named(transaction.run, version, ids)
    records = ((each, each.record({})) for each in components)
    stored = {record.id.casefold(): (each, record) for each, record in records}
    rows: list[Row] = []
    for order, (key, state) in enumerate(new.items()):
        row = _properties(state, old.get(key), version) | {"component": key, "order": order}
        if key in stored:
            each, record = stored[key]
            recorded = Reported(record.on, record.failed, record.normally_on, record.at_neutral)
            differs = Reported.of(state.on, state.failed, state.reported) != recorded
            row |= {"slot": each.slot, "island": each.island, "differs": differs}
        rows.append(row)
    for page in batches.pages(rows):
        present = (row for row in page if "slot" in row)
        statuses = [[row["slot"], Status.of(row["on"], row["failed"]).value] for row in present]
        transaction.run("save_states", version_id=version.graph, states=page, statuses=statuses)


def changed(run: Reader, version: Version, since: int) -> Mapping[int, int]:
    """Map the slot of each component that was reported after a version to its connected model."""
    found = run("list_changed", version_id=version.graph, number=since)
    return {row["slot"]: row["island"] for row in found}


def without_times(state: State) -> State:
    """Return what a state says, whenever it was reported or stored."""
    reported = state.reported and replace(state.reported, moved_at=0, seen_at=0, locked_at=0)
    return State(state.on, state.failed, reported)


def _properties(state: State, old: State | None, version: Version) -> Row:
    # A report that only confirms a state changes its times in place, so polling stores no more.
    is_confirmed = old and old.since and without_times(old) == without_times(state)
    since = old.since if old and is_confirmed else version.number
    data = {"data": dumps(state.reported)} if state.reported else {}
    flags = {"on": state.on, "failed": state.failed, "at_neutral": state.at_neutral}
    return flags | data | {"since": since}
