"""Writes a synthetic asset database of any size in SQLite, with its mapping."""

import contextlib
import sqlite3
from pathlib import Path

SPANS = 50  # on a feeder, each with a meter at its end

_SCHEMA = """
CREATE TABLE feeder (no INTEGER PRIMARY KEY, volts INTEGER, position TEXT);
CREATE TABLE span (no INTEGER PRIMARY KEY, bus_a TEXT, bus_b TEXT, metres REAL, ohm_km REAL);
CREATE TABLE meter (no INTEGER PRIMARY KEY, bus TEXT, mw REAL, tariff TEXT);
"""
_MAPPING = """database = "assets.db"

[[components]]
table = "feeder"
id = "grid-{no}"
system = "electric"
kind = "source"
to = "sub-{no}"
kv = { column = "volts", unit = "V" }

[[components]]
table = "feeder"
id = "breaker-{no}"
system = "electric"
kind = "breaker"
from = "sub-{no}"
to = "{no}-0"
state = { column = "position", values = { C = "closed", O = "open" } }

[[components]]
table = "span"
id = "span-{no}"
system = "electric"
kind = "line"
from = "{bus_a}"
to = "{bus_b}"
capacity = 400
r1 = { column = "ohm_km", unit = "ohm/km", times = "metres", times_unit = "m" }
x1 = 0.02

[[components]]
table = "meter"
id = "meter-{no}"
system = "electric"
kind = "load"
from = "{bus}"
pf = 0.95
demand = { column = "mw", unit = "MW" }
priority = { column = "tariff", values = { home = 1, clinic = 9 } }
"""


def write(folder: Path, rows: int) -> Path:
    """Write a database of about `rows` rows and its mapping, and return the mapping's path."""
    spans = [(n, *divmod(n, SPANS)) for n in range(max(1, rows // 2))]
    (folder / "assets.db").unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect(folder / "assets.db")) as database, database:
        database.executescript(_SCHEMA)
        database.executemany(
            "INSERT INTO feeder VALUES (?, 13200, 'C')", ((f,) for _, f, at in spans if at == 0)
        )
        database.executemany(
            "INSERT INTO span VALUES (?, ?, ?, ?, 0.306)",
            ((n, f"{f}-{at}", f"{f}-{at + 1}", 40 + n % 61) for n, f, at in spans),
        )
        database.executemany(
            "INSERT INTO meter VALUES (?, ?, ?, ?)",
            (
                (n, f"{f}-{at + 1}", (5 + n % 37) / 1000, "home" if n % 100 else "clinic")
                for n, f, at in spans
            ),
        )
    (folder / "assets.toml").write_text(_MAPPING, "utf-8")
    return folder / "assets.toml"
