"""Stored models and their versions. A version never changes."""

from __future__ import annotations

import difflib
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from gtadb.graph.islands import Island
from gtadb.model.collector import collector_paused
from gtadb.model.component import Component
from gtadb.model.errors import InputError, NotFoundError, StoreError
from gtadb.model.network import Network
from gtadb.model.records import (
    LooseNode,
    Record,
    component_of,
    dumps,
    loads,
    loose_nodes,
    network_of,
)
from gtadb.model.survey import Survey
from gtadb.store import rows
from gtadb.store.address import PREFIX
from gtadb.store.database import Database, Row, Transaction

Span = tuple[int, int]  # the first and last positions of a run of components
First = Callable[[Transaction, str, int], None]  # done with a new version's id and number

LONGEST_NAME, LONGEST_ID = 100, 1000  # Neo4j cannot index much more than 8 kB
_BATCH_ROWS, _BATCH_CHARACTERS = 5000, 4_000_000  # the embedded server takes 16 MB at a time
_NUMBERED = re.compile(r"(.*)@(\d{1,9})", re.DOTALL | re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Version:
    id: str
    key: str
    model: str
    number: int
    current: bool = True
    imported: int = 0  # milliseconds since 1970
    components: int
    islands: int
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
        """The `model` property of its components."""
        return self.model if self.current else str(self)


def is_numbered(name: str) -> bool:
    """Whether it names one version, as `ship@2` does."""
    return bool(_NUMBERED.fullmatch(name))


def key_of(name: str) -> str:
    return name.strip().casefold()


def key_and_number(name: str) -> tuple[str, int | None]:
    """What `ship` or `ship@2` means, whether or not it is stored."""
    name = _unprefixed(name)
    numbered = _NUMBERED.fullmatch(name)
    return (key_of(numbered[1]), int(numbered[2]) or -1) if numbered else (key_of(name), None)


def check_name(name: str) -> None:
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(f"a name has 1 to {LONGEST_NAME} printable characters, and no outer space")
    if is_numbered(name):
        raise InputError(f"'{name}' would read as a version: choose a name without the @")


def save(
    database: Database,
    name: str,
    network: Network,
    surveyed: Sequence[tuple[Island, Survey]],
    first: First | None = None,
) -> Version:
    """Store the next version, in one transaction."""
    check_name(name)
    if long := next((c.id for c in network if len(c.id) > LONGEST_ID), None):
        raise InputError(f"the id '{long[:40]}...' is over {LONGEST_ID} characters long")
    key, id = key_of(name), secrets.token_hex(8)

    def work(transaction: Transaction) -> int:
        [taken] = transaction.run("next_version", key=key, name=name)
        model, number = taken["name"], taken["number"]
        if first:
            first(transaction, id, number)
        transaction.run("retire_version", model=model, retired=f"{model}@{number - 1}")
        transaction.run(
            "create_version",
            version={"id": id, "key": key, "model": model, "number": number}
            | _description(network, len(surveyed)),
        )
        nodes = _stamped(rows.nodes(network, surveyed), model, number, id)
        for batch in batches(nodes, rows.LABELS):
            transaction.run("create_nodes", **batch)
        links = (link for island, _ in surveyed for link in rows.relationships(island.network))
        for batch in batches(links, rows.TYPES):
            transaction.run("create_relationships", model=model, **batch)
        return int(number)

    return find(database, f"{name}@{database.atomically(work)}")


def batches(named: Iterable[tuple[str, Any]], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Rows, grouped by their label or type, in lots that either server takes."""
    pending = iter(named)
    while True:
        batch: dict[str, list[Any]] = {name: [] for name in names}
        count = size = 0
        for name, row in pending:
            batch[name].append(row)
            count += 1
            size += len(row.get("data", "")) if isinstance(row, dict) else sum(map(len, row))
            if count == _BATCH_ROWS or size > _BATCH_CHARACTERS:
                break
        if not count:
            return
        yield batch


def current(database: Database) -> list[Version]:
    return list(map(_version, database.read("list_models")))


def history(database: Database, name: str) -> list[Version]:
    key = find(database, name).key
    return list(map(_version, database.read("list_versions", key=key, number=None)))


def find(database: Database, name: str) -> Version:
    """The current version of `ship`, or the version `ship@2`. Letter case is ignored."""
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
    """The parameters that keep a list to a model or one of its versions, if a name is given."""
    if name is None:
        return {"key": None, "version": None}
    version = find(database, name)
    return {"key": version.key, "version": version.number if is_numbered(name) else None}


def pull(database: Database, version: Version, spans: Iterable[Span] | None = None) -> Network:
    """The whole model, or the islands that lie in some `spans` of positions."""
    with collector_paused():
        saved = (loads(row["data"], Record) for row in _pulled(database, version, spans))
        loose = loads(version.loose_nodes, list[LooseNode]) if spans is None else []
        return network_of(saved, loose, version.warnings)


def look_up(
    database: Database, version: Version, names: Iterable[str]
) -> tuple[Network, list[int]]:
    """Enough of a model to tell what some ids or globs mean, and each component's island."""
    wanted = [name.strip() for name in names]
    bare = {key for name in wanted for key in (name.casefold(), rows.bare_name(name))}
    found = database.read("find_components", version_id=version.id, bare_names=sorted(bare))
    found.sort(key=itemgetter("row"))
    if not all(name in _outline(found) for name in wanted):
        found = _pulled(database, version)  # to match, or to suggest
    return _outline(found), [row["island"] for row in found]


def delete(database: Database, version: Version) -> None:
    """Remove every version of a model, with its jobs and plans. Its reviews stay."""

    def work(transaction: Transaction) -> None:
        for deleted in transaction.run("delete_model", key=version.key):
            transaction.run("delete_version", version_id=deleted["id"])

    database.atomically(work)


def _unprefixed(name: str) -> str:
    return name[len(PREFIX) :] if name.lower().startswith(PREFIX) else name


def _pulled(database: Database, version: Version, spans: Iterable[Span] | None = None) -> list[Row]:
    found = []
    for first, last in [(0, version.components - 1)] if spans is None else spans:
        run = database.read("pull", version_id=version.id, first=first, last=last)
        if len(run) != last - first + 1:
            raise StoreError(f"components of {version} have been deleted: import it again")
        found += run
    return sorted(found, key=itemgetter("row"))


def _outline(found: Iterable[Row]) -> Network:
    components: Iterator[Component] = (component_of(loads(r["data"], Record)) for r in found)
    return Network(replace(component, needs_all=(), needs_any=()) for component in components)


def _description(network: Network, islands: int) -> Row:
    return {
        "components": len(network),
        "islands": islands,
        "pressurised": any(component.hydraulic for component in network),
        "systems": list(network.systems),
        "units": [network.units.get(system, "") for system in network.systems],
        "missions": list(network.missions),
        "ratings": list(network.ratings),
        "attributes": sorted({name for component in network for name in component.attributes}),
        "warnings": list(network.warnings),
        "loose_nodes": dumps(loose_nodes(network)),
    }


def _stamped(
    nodes: Iterable[tuple[str, Row]], model: str, number: int, id: str
) -> Iterator[tuple[str, Row]]:
    for label, properties in nodes:
        properties["version_id"] = id
        if label not in ("Part", "Island"):
            properties |= {"model": model, "version": number}
        yield label, properties


def _version(row: Row) -> Version:
    return Version(**row["version"], current=row["current"])
