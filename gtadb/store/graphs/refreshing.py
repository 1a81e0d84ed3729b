"""Works out the writes that bring the derived part of a graph up to date.

The stored graph is compared with the wanted one, so a refresh that was killed can simply run again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from gtadb.store import batches, states
from gtadb.store.database import Database, Row
from gtadb.store.graphs import rows
from gtadb.store.graphs.drafts import Graph, Write
from gtadb.store.models import Version

_CHANGES = ("components", "islands", "parts", "traces")
_STAMPS = ("version_id", "gtadb")


def changes(database: Database, version: Version, models: Sequence[rows.Placed]) -> Iterator[Write]:
    """Yield the writes that make some connected models of a graph show a version."""
    derived = [rows.Derived(model) for model in models]
    wanted = {
        model.slots[local]: properties
        for model, each in zip(models, derived, strict=True)
        for local, properties in each.components()
    }
    changed, traces, connected = _compare(database, version, wanted)
    # A later report has set these already. One that comes after this reading changed no `status`.
    for slot in changed.keys() & states.changed(database.read, version, version.number):
        changed[slot].pop("status", None)
    edges = {(type, *ends): None for model in models for type, ends in rows.traces(model)}
    stale_parts, new_parts = _parts(database, version, models, derived)
    removed: Iterable[tuple[str, Any]] = chain(
        (("components", [slot, values]) for slot, values in changed.items()),
        (("islands", [m.number, d.island()]) for m, d in zip(models, derived, strict=True)),
        (("parts", [island, numbers]) for island, numbers in stale_parts.items()),
        (("traces", list(trace)) for trace in traces - edges.keys()),
    )
    for batch in batches.batches(removed, _CHANGES):
        yield "change_graph", {"version_id": version.graph, **batch}
    buses = chain.from_iterable(map(rows.buses, models)) if version.shown == 0 else ()
    yield from Graph(
        (("Part", part) for part in new_parts),
        ((type, [a, b]) for type, a, b in edges if (type, a, b) not in traces),
        (bus for bus in buses if (bus["first"], bus["name"]) not in connected),
    ).writes(version.graph)


def finishing(version: Version) -> Iterator[Write]:
    """Yield the writes that give a graph's components their version, and end the refresh."""
    graph = {"version_id": version.graph, "number": version.number}
    for page in batches.pages(range(version.components)):
        yield "number_components", graph | {"slots": page}
    yield "set_shown", graph | {"key": version.key}


def _compare(
    database: Database, version: Version, wanted: dict[int, Row]
) -> tuple[dict[int, Row], set[tuple[Any, ...]], set[tuple[int, str]]]:
    """Return the properties that differ by slot, the stored traces, and each slot's buses."""
    changed, traces, connected = {}, set[tuple[Any, ...]](), set[tuple[int, str]]()
    names = list(next(iter(wanted.values())))
    for page in batches.pages(wanted):
        for row in database.read("read_derived", version_id=version.graph, slots=page, names=names):
            slot, pairs = row["slot"], zip(wanted[row["slot"]].items(), row["values"], strict=True)
            if differing := {name: new for (name, new), old in pairs if new != old}:
                changed[slot] = differing
            traces.update((type, slot, other) for type, other in row["traces"])
            connected.update((slot, name) for name in row["buses"])
    return changed, traces, connected


def _parts(
    database: Database,
    version: Version,
    models: Sequence[rows.Placed],
    derived: Sequence[rows.Derived],
) -> tuple[dict[int, list[int]], list[Row]]:
    """Return the numbers of the parts to remove, by connected model, and the parts to add."""
    wanted = {(part["island"], part["number"]): part for each in derived for part in each.parts()}
    islands = [number for model in models for number in (model.number, model.usual_number)]
    stale = defaultdict(list)
    for (node,) in database.stream("list_parts", version_id=version.graph, islands=islands):
        part = rows.known({name: value for name, value in node.items() if name not in _STAMPS})
        if wanted.get(key := (part["island"], part["number"])) == part:
            del wanted[key]
        else:
            stale[part["island"]].append(part["number"])
    return stale, list(wanted.values())
