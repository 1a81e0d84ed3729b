"""Small things that the tests of the database share."""

import dataclasses
import sys
import time

import numpy as np
import pytest

from gtadb.service import stored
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

    kept = {k: v for k, v in printed.items() if k not in ("seconds", "id", "model", "version")}
    kept.pop("stale", None)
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
