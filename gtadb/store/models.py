"""Finds models and their versions, and reads their components. A stored version never changes.

An import writes a *graph*, whose components hold their records. The versions that reports then make
share that graph, and store only the states that differ from those records. Queries see a graph as
the latest version that shares it. The tags in force belong to the model, and bind every version.
"""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial, reduce
from typing import Any, NamedTuple

from gtadb.model.collector import collector_paused
from gtadb.model.errors import InputError, NotFoundError, StoreError
from gtadb.model.layers import Layers, Present, with_tag
from gtadb.model.network import Network
from gtadb.model.records import LooseNode, Record, component_of, loads, network_of
from gtadb.store import batches, spelling, tags
from gtadb.store.address import PREFIX
from gtadb.store.database import Database, Reader, Row
from gtadb.store.tags import StoredTag

Span = tuple[int, int]  # the first and last slots of a run of components

LONGEST_NAME, LONGEST_ID = 100, 1000  # Neo4j cannot index much more than 8 kB
OF_THE_MODEL = ("current", "retagged")  # the fields of a version that its own node lacks
OVERTAKEN = "others keep changing the model meanwhile: try again"
_NUMBERED = re.compile(r"(.*)@(\d{1,9})", re.DOTALL | re.ASCII)
_ALL = 10**9
_GROUP, _GROUPS = 250, 100  # the components in one row of a pull, and the rows of one statement


@dataclass(frozen=True, kw_only=True)
class Version:
    """The description of one stored version of a model, without its components."""

    id: str
    key: str
    model: str
    number: int
    current: bool = True
    retagged: int = field(default=0, compare=False)  # rises whenever the model's tags change
    imported: int = 0  # milliseconds since 1970
    graph: str  # the `version_id` of its components
    # The version that the graph was last refreshed to, or 0 if it needs a whole refresh. It is None
    # if the graph has passed to a later version.
    shown: int | None = None
    states: int | None = None  # how many are reported, or None if its `Layers` hold them all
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

    @property
    def cache_key(self) -> tuple[str, int]:
        """A key for what `pull` gives, which for any version changes with the tags in force."""
        return self.id, self.retagged

    @property
    def is_shown(self) -> bool:
        """Whether a query of its graph sees this version, so that no refresh is needed."""
        return self.shown == self.number

    def properties(self) -> Row:
        """Return the properties of its node."""
        names = (each.name for each in fields(self) if each.name not in OF_THE_MODEL)
        return {name: value for name in names if (value := getattr(self, name)) is not None}


class Reported(NamedTuple):
    """The present state of a component in a version, in the terms of its record."""

    on: bool
    failed: bool
    normally_on: bool | None
    at_neutral: bool
    island: int | None = None  # the number of its connected model, which format 2 did not store

    @classmethod
    def of(
        cls, on: bool, failed: bool, report: Present | None, island: int | None = None
    ) -> Reported:
        normally_on = report.usually_on if report and report.usually_on != on else None
        return cls(on, failed, normally_on, bool(report and report.at_neutral), island)


class Tagged(NamedTuple):
    """A model's tags as they bear on one version."""

    tags: tuple[StoredTag, ...] = ()
    islands: frozenset[int] = frozenset()  # the connected models that have a tag
    warnings: tuple[str, ...] = ()

    def reasons(self) -> Mapping[str, Sequence[str]]:
        """Return the reasons of each component's tags, by its id in lower case."""
        found = defaultdict(list)
        for tag in self.tags:
            found[tag.component.casefold()].append(tag.reason)
        return found


UNTAGGED = Tagged()


class Stored(NamedTuple):
    """A component as it is read from a graph, with its record still in JSON."""

    row: int  # its place in the input
    slot: int
    island: int  # the number of its connected model
    data: str

    def record(self, differences: Mapping[str, Reported]) -> Record:
        """Return its record, in the state that the `differences` of a version give it."""
        record = loads(self.data, Record)
        if differences and (state := differences.get(record.id.casefold())):
            record.on, record.failed, record.normally_on, record.at_neutral = state[:4]
        return record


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


def current(database: Database) -> list[Version]:
    """Return the current version of every model, in order of name."""
    return list(map(_version, database.read("list_models")))


def history(database: Database, name: str, most: int = _ALL) -> list[Version]:
    """Return the latest versions of a model, or all of them, oldest first."""
    return all_of(database.read, find(database, name).key, most)


def all_of(read: Reader, key: str, most: int = _ALL) -> list[Version]:
    """Return the latest versions under a key, oldest first. There are none if it is not in use."""
    return list(map(_version, reversed(read("list_versions", key=key, before=_ALL, limit=most))))


def before(database: Database, version: Version) -> Version | None:
    """Return the latest earlier version that has not been pruned, if there is one."""
    found = database.read("list_versions", key=version.key, before=version.number, limit=1)
    return next(map(_version, found), None)


def numbered(read: Reader, key: str, number: int | None = None) -> Version | None:
    """Return a model's version with this number, or its current one, if there is such a version."""
    return next(map(_version, read("find_numbered", key=key, number=number or 0)), None)


def find(database: Database, name: str) -> Version:
    """Return the current version of `ship`, or the version `ship@2`. Letter case is ignored."""
    name = _unprefixed(name)
    key, number = key_and_number(name)
    if found := numbered(database.read, key, number):
        return found
    known = {version.key: version for version in current(database)}
    if key in known:
        pruned = " any more, as it was pruned" * (0 < (number or 0) < known[key].number)
        raise NotFoundError(
            f"there is no {name}{pruned}: the latest version is {known[key].number}"
        )
    nearest = ", ".join(known[k].model for k in difflib.get_close_matches(key, known, 5, 0))
    remedy = f"nearest: {nearest}" if nearest else "'gtadb import' stores one"
    raise NotFoundError(f"no stored model '{name}'; {remedy}")


def scope(database: Database, name: str | None) -> Row:
    """Return the query parameters that limit a list to the named model or version, if any."""
    if name is None:
        return {"key": None, "version": None}
    version = find(database, name)
    return {"key": version.key, "version": version.number if is_numbered(name) else None}


def differences(read: Reader, version: Version) -> dict[str, Reported]:
    """Return the states of a version that its graph's records lack, by id in lower case."""
    first, later = dict[str, Reported](), dict[str, Reported]()
    for row in read("list_differences", version_id=version.graph, number=version.number):
        if row["component"] is None:
            states = loads(row["data"], Layers).states
            first = {s.id.casefold(): Reported.of(s.is_on, s.failed, s) for s in states}
        else:
            report = loads(row["data"], Present) if row["data"] else None
            later[row["component"]] = Reported.of(row["on"], row["failed"], report, row["island"])
    return first | later


def tags_on(read: Reader, version: Version) -> Tagged:
    """Find the tags in force among a version's components."""
    if not (placed := tags.in_force(read, version.key)):
        return UNTAGGED
    stored = named(read, version, (tag.component for tag in placed))
    found, warnings = tags.among(network := outline(stored, {}), placed)
    islands = (stored[network.position(tag.component)].island for tag in found if not tag.gone)
    return Tagged(found, frozenset(islands), warnings)


def pull(
    database: Database,
    version: Version,
    spans: Iterable[Span] | None = None,
    tagged: Tagged | None = None,
    states: Mapping[str, Reported] | None = None,
) -> Network:
    """Read a version's whole network, or only the connected models in some `spans` of slots.

    It has the tags that are now in force, however old the version is, unless others are given.
    Other `states` may be given too, in place of the version's `differences`.
    """
    states = differences(database.read, version) if states is None else states
    tagged = tags_on(database.read, version) if tagged is None else tagged
    reasons = tagged.reasons()

    def record(stored: Stored) -> Record:
        found = stored.record(states)
        if reasons and (own := reasons.get(found.id.casefold())):
            found.tag = reduce(with_tag, own, component_of(found)).tag
        return found

    found = _pulled(partial(database.stream, "pull"), version, spans)
    loose = loads(version.loose_nodes, list[LooseNode]) if spans is None else []
    warnings = (*version.warnings, *tagged.warnings)
    with collector_paused():
        return network_of(((stored.row, record(stored)) for stored in found), loose, warnings)


def pulled(read: Reader, version: Version, spans: Iterable[Span] | None = None) -> Iterator[Stored]:
    """Yield the components in some spans of a version's slots, or in all of them."""
    return _pulled(partial(read, "pull"), version, spans)


def look_up(
    database: Database, version: Version, names: Iterable[str]
) -> tuple[Network, list[int]]:
    """Read enough of a model to resolve some ids or globs, or to suggest others for them.

    Return those components as a network without dependencies or tags, and the number of the
    connected model that each belongs to.
    """
    found = named(database.read, version, names, or_near=True)
    states = differences(database.read, version) if found else {}
    return outline(found, states), [each.island for each in found]


def named(
    read: Reader, version: Version, names: Iterable[str], or_near: bool = False
) -> list[Stored]:
    """Return the components that some ids may mean, in the model's order.

    With `or_near`, add those that a glob may match, and those that may be suggested for an unknown
    id.
    """

    def with_bare_names(bare_names: Iterable[str]) -> Iterator[Stored]:
        for page in batches.pages(sorted(set(bare_names))):
            rows = read("find_components", version_id=version.graph, bare_names=page)
            yield from (Stored(**row) for row in rows)

    wanted, exact = dict.fromkeys(name.strip() for name in names), dict[str, Stored]()
    # Exact ids go first, since thousands of ids may share what follows their first dot.
    for page in batches.pages(wanted):
        matched = read("find_exact", version_id=version.graph, tag=version.tag, ids=page)
        exact |= {row.pop("id"): Stored(**row) for row in matched}
    inexact = [name for name in wanted if name not in exact]
    found = {*exact.values(), *with_bare_names(k for n in inexact for k in spelling.bare_names(n))}
    if or_near and inexact:
        known = outline(sorted(found), {})
        if unknown := [name for name in inexact if name not in known]:
            if version.components <= batches.SMALL:
                return sorted(pulled(read, version))
            found.update(with_bare_names(spelling.near_spellings(unknown)))
            if matches := spelling.matcher(unknown):
                found.update(each for each in pulled(read, version) if matches(each.record({}).id))
    return sorted(found)


def outline(found: Iterable[Stored], states: Mapping[str, Reported]) -> Network:
    """Return a network of these components alone, with their dependencies removed."""
    components = (component_of(each.record(states)) for each in found)
    return Network(replace(component, needs_all=(), needs_any=()) for component in components)


def check_whole(version: Version, found: int, wanted: int) -> None:
    """Raise `StoreError` if fewer components were found than the version should have."""
    if found != wanted:
        raise StoreError(f"components of {version} have been deleted: import it again")


def _pulled(
    run: Callable[..., Iterable[Any]], version: Version, spans: Iterable[Span] | None
) -> Iterator[Stored]:
    groups = (
        [start, min(start + _GROUP - 1, last)]
        for first, last in ([(0, version.components - 1)] if spans is None else spans)
        for start in range(first, last + 1, _GROUP)
    )
    for page in batches.pages(groups, _GROUPS):
        for found in run(version_id=version.graph, groups=page):
            lists = [found[name] for name in ("rows", "slots", "islands", "data")]
            check_whole(version, min(map(len, lists)), found["wanted"])
            yield from map(Stored, *lists)


def _unprefixed(name: str) -> str:
    return name[len(PREFIX) :] if name.lower().startswith(PREFIX) else name


def _version(row: Row) -> Version:
    stored = row["version"] | {name: row[name] for name in OF_THE_MODEL}
    return Version(**{each.name: stored.get(each.name) for each in fields(Version)})
