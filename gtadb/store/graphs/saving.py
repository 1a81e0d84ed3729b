"""Stores a network as the next version of a model, or as the graph of an earlier version."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from gtadb.graph.connected import ConnectedModel
from gtadb.model.base_case import SolvedModel
from gtadb.model.collector import collector_paused
from gtadb.model.errors import ConflictError, InputError
from gtadb.model.network import Network
from gtadb.store import batches, layers, models, plans
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.graphs import drafts, maintenance, rows
from gtadb.store.models import LONGEST_ID, OVERTAKEN, Version

Solved = Sequence[tuple[ConnectedModel, SolvedModel]]
Finish = Callable[[Transaction, Version], None]  # stores what else belongs to a new version


def save(
    database: Database,
    name: str,
    network: Network,
    solved: Solved,
    finish: Finish | None = None,
    progress: Callable[[str], object] = len,
) -> Version:
    """Store a network as the next version of a model, whole or not at all.

    `solved` pairs each connected model with its solved base case. `finish` runs in the transaction
    that takes the version number. `progress` may raise an exception to stop the work. A small model
    is written in one transaction, and a large one as a draft.
    """
    models.check_name(name)
    if long := next((c.id for c in network if len(c.id) > LONGEST_ID), None):
        raise InputError(f"the id '{long[:40]}...' is over {LONGEST_ID} characters long")
    key, id = models.key_of(name), secrets.token_hex(8)
    described = {"id": id, "key": key, "graph": id} | rows.description(network, len(solved))

    def as_next_version(transaction: Transaction, write: Callable[[Row], None]) -> Version:
        [taken] = transaction.run("next_version", key=key, name=name)
        if not taken["number"]:  # it was deleted while this waited for the lock
            raise ConflictError(OVERTAKEN)
        transaction.run("retire_version", key=key, number=taken["number"] - 1)
        properties: Row = described | taken | {"shown": taken["number"], "states": 0}
        write(properties)
        version = Version(**properties)
        if finish:
            finish(transaction, version)
        return version

    def at_once(transaction: Transaction) -> Version:
        def write(version: Row) -> None:
            drafts.check_cleared(transaction, key)
            if not maintenance.finish_if_small(transaction, key):
                raise ConflictError(OVERTAKEN)
            transaction.run("save_versions", versions=[version])
            tag = {"model": version["model"], "version": version["number"]}
            writes = _graph(network, solved).tagged(tag).writes(id)
            drafts.run_all(batches.ahead(writes), transaction)

        return as_next_version(transaction, write)

    def publish(transaction: Transaction) -> Version:
        return as_next_version(transaction, lambda version: draft.publish(transaction, version))

    maintenance.settle(database, key)
    before = models.numbered(database.read, key)
    if max(len(network), before.components if before else 0) <= batches.SMALL:
        with collector_paused():
            version = database.atomically(at_once)
    else:
        with drafts.drafted(database, id) as draft:
            draft.write(_graph(network, solved), progress)
            version = database.atomically(publish)
        maintenance.tidy_up(database, key, f"{version} is stored")
    return models.find(database, str(version))


def copy(
    database: Database,
    lock: drafts.Draft,
    version: Version,
    network: Network,
    solved: Solved,
    progress: Callable[[str], object],
) -> None:
    """Give a graph of its own to a version whose graph has passed to a later one."""
    kept = layers.read(database, version)
    moved = replace(version, graph=secrets.token_hex(8), shown=version.number, islands=len(solved))

    def publish(transaction: Transaction) -> None:
        draft.publish(transaction, moved.properties())
        layers.save(transaction, moved, kept)
        plans.link_all(transaction, moved)

    with drafts.drafted(database, moved.graph) as draft:
        draft.write(_graph(network, solved), progress)
        lock.commit(publish)
    maintenance.finish(database, key=version.key)


def _graph(network: Network, solved: Solved) -> drafts.Graph:
    placed = rows.placed(solved)
    return drafts.Graph(
        rows.nodes(network, zip((places for (places, _), _ in solved), placed, strict=True)),
        chain.from_iterable(map(rows.relationships, placed)),
        chain.from_iterable(map(rows.buses, placed)),
    )
