"""Stores the overlays and present states that an import gives a model.

The versions that share a graph share its overlays. A graph without overlays has no `:Layers` node.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gtadb.model.errors import ConflictError, InputError
from gtadb.model.layers import Layers, Present
from gtadb.model.network import Network
from gtadb.model.records import dumps, loads
from gtadb.store import events, models, states, tags
from gtadb.store.database import Database, Reader, Transaction
from gtadb.store.models import OVERTAKEN, Version
from gtadb.store.states import State, States
from gtadb.store.tags import StoredTag

_MOST_BYTES = 12_000_000  # ArcadeDB takes 16 MB at a time


def read(database: Database, version: Version) -> Layers:
    """Return a version's overlays and present states, and the ids that have tags."""
    first = of_graph(database.read, version)
    reported = states.reported(states.read(database.read, version, first))
    tagged = dict.fromkeys(tag.component for tag in tags.in_force(database.read, version.key))
    return Layers(first.overlays, reported, tuple(tagged))


def of_graph(run: Reader, version: Version) -> Layers:
    """Return the layers that are stored with a version's graph."""
    if not (found := run("find_layers", version_id=version.graph)):
        return Layers()
    layers, time = loads(found[0]["data"], Layers), found[0]["dated"] or 0
    # The states of format 2 have no times of their own, and any old event would overrule them.
    dated = (replace(s, moved_at=time * (s.on is not None), seen_at=time) for s in layers.states)
    return replace(layers, states=tuple(dated))


def save(transaction: Transaction, version: Version, layers: Layers) -> None:
    """Store the layers of a version that has a new graph."""
    if layers.overlays:
        _save_overlays(transaction, version, Layers(layers.overlays))
    if layers.states:
        states.save(transaction, version, _by_id(layers.states), {})
        _set(transaction, version, states=len(layers.states))


@dataclass(frozen=True)
class Import:
    """The layers that an import would store, and what it worked them out from.

    An import can take minutes, and reports go on meanwhile. They are carried over to its version,
    or a model with a steady feed of reports could never be imported again.
    """

    previous: Version | None
    before: Sequence[Present]  # the states of that version when the import began
    usual: Network  # the new network without reported states
    layers: Layers
    brought: Sequence[StoredTag] = ()  # the tags of its inputs that the model lacks

    def finish(self, transaction: Transaction, version: Version) -> None:
        """Store the layers of the new version. Raise `ConflictError` after another import."""
        last = models.numbered(transaction.run, version.key, version.number - 1 or -1)
        if (last and last.graph) != (self.previous and self.previous.graph):
            raise ConflictError(OVERTAKEN)
        now = self._now(transaction, last)[1] if last else {}
        meanwhile = self._changes(now)
        lost = (now[key] for key in meanwhile.keys() & now if not self.usual.has_id(key))
        if any(state.reported and state.reported.matters for state in lost):
            raise ConflictError(OVERTAKEN)  # the component may have been renamed
        merged = _by_id(self.layers.states) | meanwhile
        save(transaction, version, replace(self.layers, states=states.reported(merged)))
        if meanwhile:
            states.save(transaction, version, meanwhile, {})
            _set(transaction, version, shown=version.number - 1)
        if self.brought:
            _, time, reset = states.lock(transaction, version.key)
            new = [replace(tag, at=time) for tag in self.brought]
            tags.place(transaction, version.key, version.number, new)
            placed = (events.of_tag(tag, "tagged", tag.by, tag.by, time, version) for tag in new)
            events.log(transaction, version, placed, (), reset)

    def keep(self, database: Database, previous: Version) -> None:
        """Store the layers without a new version, as they leave the network as it is."""

        def work(transaction: Transaction) -> None:
            transaction.run("lock_model", key=previous.key)
            last = models.numbered(transaction.run, previous.key)
            if not last or last.graph != previous.graph:
                raise ConflictError(OVERTAKEN)
            first, now = self._now(transaction, last)
            if self.layers.overlays != first.overlays:
                _save_overlays(transaction, last, replace(first, overlays=self.layers.overlays))
            if changes.keys() & self._changes(now).keys():
                raise ConflictError(OVERTAKEN)
            if changes:
                states.save(transaction, last, changes, now)
                shown = min(last.shown or 0, last.number - 1)  # its normal state may have changed
                _set(transaction, last, states=len(states.reported(now | changes)), shown=shown)

        changes = self._changes(_by_id(self.layers.states))
        if changes or self.layers.overlays != of_graph(database.read, previous).overlays:
            database.atomically(work)

    def _now(self, transaction: Transaction, version: Version) -> tuple[Layers, States]:
        first = of_graph(transaction.run, version)
        return first, states.read(transaction.run, version, first)

    def _changes(self, after: States) -> States:
        """Return each state whose report is not as it was before, applied to the new network."""
        old, found = {state.id.casefold(): state for state in self.before}, {}
        for key in {**old, **after}:
            if (new := after[key].reported if key in after else None) == old.get(key):
                continue
            usual = self.usual[key] if self.usual.has_id(key) else None
            if new:
                found[key] = State.of(new.over(usual))
            else:
                found[key] = (
                    State(usual.on, usual.failed, None) if usual else State(True, False, None)
                )
        return found


def _by_id(reported: Sequence[Present]) -> States:
    return {state.id.casefold(): State.of(state) for state in reported}


def _set(transaction: Transaction, version: Version, **properties: int) -> None:
    transaction.run("save_versions", versions=[{"id": version.id, **properties}])


def _save_overlays(transaction: Transaction, version: Version, layers: Layers) -> None:
    if len((data := dumps(layers)).encode()) > _MOST_BYTES:
        raise InputError(
            f"the model's overlays hold over {_MOST_BYTES // 10**6} MB: "
            "put the largest in its base's folder or mapping, or use globs"
        )
    transaction.run("save_layers", version_id=version.graph, data=data)
