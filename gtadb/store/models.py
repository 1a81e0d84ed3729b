"""Stores, finds and deletes models and their versions. A stored version never changes."""

from __future__ import annotations

import difflib
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import NamedTuple

from gtadb.graph.connected import ConnectedModel
from gtadb.model.base_case import SolvedModel
from gtadb.model.collector import collector_paused
from gtadb.model.errors import ConflictError, InputError, NotFoundError, StoreError
from gtadb.model.network import Network
from gtadb.model.records import LooseNode, Record, component_of, loads, network_of
from gtadb.store import batches, drafts, maintenance, rows, spelling
from gtadb.store.address import PREFIX
from gtadb.store.database import Database, Row, Transaction

Span = tuple[int, int]  # the first and last positions of a run of components
First = Callable[[Transaction, str, int], None]  # called with a new version's id and number

LONGEST_NAME, LONGEST_ID = 100, 1000  # Neo4j cannot index much more than 8 kB
OVERTAKEN = "others keep changing the model meanwhile: try again"
_NUMBERED = re.compile(r"(.*)@(\d{1,9})", re.DOTALL | re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Version:
    """The description of one stored version of a model, without its components."""

    id: str
    key: str
    model: str
    number: int
    current: bool = True
    imported: int = 0  # milliseconds since 1970
    components: int
    islands: int  # the number of connected models
    pressurised: bool
    systems: Sequence[str]
    units: Sequence[str]  # of each system's demand; empty without physical data
    missions: Sequence[str]
    ratings: Sequence[str]
    attributes: Sequence[str]
    warnings: Sequence[str]
    loose_nodes: str

    def __str__(self) -> str:
        return f"{self.model}@{self.number}"

    @property
    def tag(self) -> str:
        """Return the `model` property of its components: `ship` if current, else as `ship@2`."""
        return self.model if self.current else str(self)

    @property
    def stamp(self) -> Row:
        """Return the properties that tie a job or a plan to this version."""
        return {"key": self.key, "model": self.model, "version": self.number, "version_id": self.id}


class _Stored(NamedTuple):
    """A component as it is read from the database, with its record still in JSON."""

    row: int  # its place in the input
    island: int  # the number of its connected model
    data: str


def is_numbered(name: str) -> bool:
    """Return whether a name selects one version, as `ship@2` does."""
    return bool(_NUMBERED.fullmatch(name))


def key_of(name: str) -> str:
    """Return the key under which a model is stored, which ignores case and outer spaces."""
    return name.strip().casefold()


def key_and_number(name: str) -> tuple[str, int | None]:
    """Split `ship` or `ship@2` into a key and any version number, without a query."""
    name = _unprefixed(name)
    numbered = _NUMBERED.fullmatch(name)
    return (key_of(numbered[1]), int(numbered[2]) or -1) if numbered else (key_of(name), None)


def check_name(name: str) -> None:
    """Raise `InputError` unless a model may be stored under this name."""
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(f"a name has 1 to {LONGEST_NAME} printable characters, and no outer space")
    if is_numbered(name):
        raise InputError(f"'{name}' would read as a version: choose a name without the @")


def save(
    database: Database,
    name: str,
    network: Network,
    solved: Sequence[tuple[ConnectedModel, SolvedModel]],
    first: First | None = None,
    progress: Callable[[str], object] = len,
) -> Version:
    """Store a network as the next version of a model, whole or not at all.

    `solved` pairs each connected model with its solved base case. `first` runs in the transaction
    that takes the version number. `progress` may raise an exception to stop the work. A small model
    is written in one transaction, and a large one as a draft.
    """
    check_name(name)
    if long := next((c.id for c in network if len(c.id) > LONGEST_ID), None):
        raise InputError(f"the id '{long[:40]}...' is over {LONGEST_ID} characters long")
    key, id = key_of(name), secrets.token_hex(8)
    described = {"id": id, "key": key} | rows.description(network, len(solved))
    networks = [connected.network for connected, _ in solved]

    def take_number(transaction: Transaction) -> Row:
        [taken] = transaction.run("next_version", key=key, name=name)
        if not taken["number"]:  # it was deleted while this waited for the lock
            raise ConflictError(OVERTAKEN)
        if first:
            first(transaction, id, taken["number"])
        transaction.run("retire_version", key=key, number=taken["number"] - 1)
        return described | taken

    def at_once(transaction: Transaction) -> Row:
        version = take_number(transaction)
        drafts.check_cleared(transaction, key)
        if not maintenance.finish_if_small(transaction, key):
            raise ConflictError(OVERTAKEN)
        transaction.run("create_version", version=version)
        tag = {"model": version["model"], "version": version["number"]}
        nodes = drafts.tagged(rows.nodes(network, solved), tag)
        for statement, given in drafts.writes(id, nodes, rows.relationships(networks)):
            transaction.run(statement, **given)
        return version

    def publish(transaction: Transaction) -> Row:
        draft.publish(transaction, version := take_number(transaction))
        return version

    maintenance.settle(database, key)
    before = map(_version, database.read("list_versions", key=key, number=0))
    if max([len(network), *(version.components for version in before)]) <= batches.SMALL:
        version = database.atomically(at_once)
    else:
        with drafts.drafted(database, id) as draft:
            draft.write(rows.nodes(network, solved), rows.relationships(networks), progress)
            version = database.atomically(publish)
        _settle(database, key, f"{name}@{version['number']} is stored")
    return find(database, f"{name}@{version['number']}")


def current(database: Database) -> list[Version]:
    """Return the current version of every model, in order of name."""
    return list(map(_version, database.read("list_models")))


def history(database: Database, name: str) -> list[Version]:
    """Return every version of a model, oldest first."""
    key = find(database, name).key
    return list(map(_version, database.read("list_versions", key=key, number=None)))


def find(database: Database, name: str) -> Version:
    """Return the current version of `ship`, or the version `ship@2`. Letter case is ignored."""
    name = _unprefixed(name)
    key, number = key_and_number(name)
    if found := database.read("list_versions", key=key, number=number or 0):
        return _version(found[0])
    known = {version.key: version for version in current(database)}
    if key in known:
        raise NotFoundError(f"there is no {name}: the latest version is {known[key].number}")
    nearest = ", ".join(known[k].model for k in difflib.get_close_matches(key, known, 5, 0))
    remedy = f"nearest: {nearest}" if nearest else "'gtadb import' stores one"
    raise NotFoundError(f"no stored model '{name}'; {remedy}")


def scope(database: Database, name: str | None) -> Row:
    """Return the query parameters that limit a list to the named model or version, if any."""
    if name is None:
        return {"key": None, "version": None}
    version = find(database, name)
    return {"key": version.key, "version": version.number if is_numbered(name) else None}


def pull(database: Database, version: Version, spans: Iterable[Span] | None = None) -> Network:
    """Read a version's whole network, or only the connected models in some `spans` of positions."""
    with collector_paused():
        found = sorted(_pulled(database, version, spans), reverse=True)
        # Popping each row frees it, so that the model is never in memory twice.
        saved = (loads(found.pop().data, Record) for _ in range(len(found)))
        loose = loads(version.loose_nodes, list[LooseNode]) if spans is None else []
        return network_of(saved, loose, version.warnings)


def look_up(
    database: Database, version: Version, names: Iterable[str]
) -> tuple[Network, list[int]]:
    """Read enough of a model to resolve some ids or globs, or to suggest others for them.

    Return those components as a network without dependencies, and the number of the connected model
    that each belongs to.
    """

    def named(bare_names: Iterable[str]) -> set[_Stored]:
        asked = batches.pages(sorted(set(bare_names)))
        read = partial(database.read, "find_components", version_id=version.id)
        return {_Stored(**row) for page in asked for row in read(bare_names=page)}

    wanted = [name.strip() for name in names]
    # Exact ids go first, since thousands of ids may share what follows their first dot.
    matched = database.read("find_exact", version_id=version.id, tag=version.tag, ids=wanted)
    exact = {row.pop("id"): _Stored(**row) for row in matched}
    others = (key for name in wanted if name not in exact for key in spelling.bare_names(name))
    found = {*exact.values(), *named(others)}
    outline = _outline(found)
    if unknown := [name for name in wanted if name not in outline]:
        if version.components <= batches.SMALL:
            found = set(_pulled(database, version))  # to match, or to suggest
        else:
            found |= named(spelling.near_spellings(unknown))
            if matches := spelling.matcher(unknown):
                everything = _pulled(database, version)
                found.update(each for each in everything if matches(loads(each.data, Record).id))
        outline = _outline(found)
    return outline, [each.island for each in sorted(found)]


def delete(database: Database, version: Version) -> None:
    """Remove every version of a model, with its jobs and plans. Its reviews stay."""

    def work(transaction: Transaction) -> None:
        transaction.run("delete_model", key=version.key)
        maintenance.finish_if_small(transaction, version.key)

    database.atomically(work)
    _settle(database, version.key, f"{version.model} is deleted")


def check_whole(version: Version, found: int, wanted: int) -> None:
    """Raise `StoreError` if fewer components were found than the version should have."""
    if found != wanted:
        raise StoreError(f"components of {version} have been deleted: import it again")


def _settle(database: Database, key: str, done: str) -> None:
    """Finish a model's maintenance tasks. An error says that the work itself is `done`."""
    try:
        maintenance.settle(database, key)
    except StoreError as error:
        raise type(error)(f"{done}, and the next import will tidy up; {error}") from error


def _unprefixed(name: str) -> str:
    return name[len(PREFIX) :] if name.lower().startswith(PREFIX) else name


def _pulled(
    database: Database, version: Version, spans: Iterable[Span] | None = None
) -> Iterator[_Stored]:
    runs = [(0, version.components - 1)] if spans is None else spans
    for page in batches.pages(p for first, last in runs for p in range(first, last + 1)):
        [found] = database.read("pull", version_id=version.id, positions=page)
        check_whole(version, len(found["data"]), len(page))
        yield from map(_Stored, found["rows"], found["islands"], found["data"])


def _outline(found: Iterable[_Stored]) -> Network:
    """Return a network of these components alone, with their dependencies removed."""
    components = (component_of(loads(each.data, Record)) for each in sorted(found))
    return Network(replace(component, needs_all=(), needs_any=()) for component in components)


def _version(row: Row) -> Version:
    stored = row["version"] | {"current": row["current"]}
    return Version(**{field.name: stored[field.name] for field in fields(Version)})
