"""Small things that the tests of the database share."""

import dataclasses
import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.report import Place, Report
from gtadb.service import reporting, stored
from support.inputs.random_tables import Case, random_case

GTADB = [sys.executable, "-m", "gtadb"]


def store(database, name, network):
    return stored.store(database, name, network, lambda text: None)


def cypher(database, text, **parameters):
    """Anything at all, as the user who may write."""
    return database.atomically(lambda tx: tx._transaction.run(text, parameters).data())


def eventually(probe, seconds=120):
    """What `probe` gives, once that is true."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def contents(value):
    """All that a network holds, to the last bit, in a form that can be compared."""
    if hasattr(value, "components"):
        return contents(value.components), value.nodes, value.warnings
    if dataclasses.is_dataclass(value):
        fields = {f.name: contents(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return type(value).__name__, fields
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return [contents(item) for item in value] if isinstance(value, tuple) else value


def plan_of(printed, tolerance=0):
    """A plan's JSON, without its time and where it is stored."""

    def loosened(value):
        if isinstance(value, dict):
            return {key: loosened(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(loosened, value))
        return pytest.approx(value, rel=tolerance) if isinstance(value, float) else value

    stored = "seconds id model version stale status state verdict causes overridden done checked_on"
    stored += " new_warnings"
    kept = {key: value for key, value in printed.items() if key not in stored.split()}
    return loosened(kept) if tolerance else kept


def islands_case(seed, count=3):
    """Random models side by side, with their rows interleaved. The first has the failure."""
    cases = [random_case(seed + 1000 * n) for n in range(count)]
    for n, case in enumerate(cases):
        for row in case.rows:
            row.id, row.nodes = f"{row.id}-{n}", tuple(f"{node}-{n}" for node in row.nodes)
        case.needs = [(f"{a}-{n}", f"{b}-{n}", mode) for a, b, mode in case.needs]
    numbered = [(place, row) for case in cases for place, row in enumerate(case.rows)]
    return Case(
        [row for _, row in sorted(numbered, key=lambda pair: pair[0])],
        [need for case in cases for need in case.needs],
        [f"{id}-0" for id in cases[0].fail],
        [f"{id}-{n}" for n, case in enumerate(cases) for id in case.lock],
    )


def report(database, name, rows, **options):
    """Report rows of an id, a state and perhaps a time."""
    path, columns = Path("states"), ("id", "state", "time")
    cells = (dict(zip(columns, row, strict=False)) for row in rows)
    table = Table(
        Place(path, 0), ",", columns, (*(Row(Place(path, n), c) for n, c in enumerate(cells)),)
    )
    asked = reporting.Reporting(by="a test", source="a test", **options)
    return reporting.report_states(database, name, [table], Report(), asked)


_AS_WRITTEN = (
    "gtadb",
    "model",
    "version",
    "version_id",
    "slot",
    "first",
    "data",
    "reason",
    "detail",
)


def graph_of_model(database, tag):
    """All that queries see of a version, without what depends on when its graph was written."""

    def found(text, **parameters):
        rows = cypher(database, text, m=tag, **parameters)
        return sorted(json.dumps(list(map(kept, row.values())), sort_keys=True) for row in rows)

    def kept(value):
        if not isinstance(value, dict):
            return value
        return {k: v for k, v in value.items() if k not in _AS_WRITTEN and v is not None}

    [first] = cypher(database, "MATCH (c:Component {model: $m}) RETURN c LIMIT 1", m=tag)
    of_graph = {"id": first["c"]["version_id"]}
    return [
        found("MATCH (c:Component {model: $m}) RETURN properties(c)"),
        found("MATCH (b:Bus {model: $m}) RETURN properties(b)"),
        found(
            "MATCH (a:Component {model: $m})-[r]->(b) "
            "RETURN a.id, type(r), properties(r), b.id, b.name"
        ),
        found("MATCH (p:Part {version_id: $id}) RETURN properties(p)", **of_graph),
        found(
            "MATCH (i:Island {version_id: $id}) RETURN i.number, i.failed, i.usual_parts",
            **of_graph,
        ),
    ]


def holds(new, old):
    """Whether it has all that the old one had. Keys may be added."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old
