"""example:utility as an asset register might hold it: other tables, names, codes and units."""

import csv
import functools
from decimal import Decimal

import pytest

import gtadb
from gtadb.formats.sources import EXAMPLES

FAULT = "f2s3-line"
_GEAR = {"breaker": "CB", "recloser": "RC", "switch": "LBS", "tie": "NOP"}
_PHASES = {"a": 4, "b": 2, "c": 1, "abc": 7}
_CLASSES = {"1": None, "2": "Commercial", "5": "Industrial", "9": "Life safety"}
_RATINGS = {"capacity": "EMERG_KA", "capacity_normal": "CONT_KA"}
_RATINGS |= {"capacity_summer": "SUM_KA", "capacity_winter": "WIN_KA"}

_COMMON = 'system = "electric"\nid = "{TAG}"\n'
_RATED = "".join(f'{k} = {{ column = "{c}", unit = "kA" }}\n' for k, c in _RATINGS.items())
_PHASED = (
    'phases = { column = "PH", values = { 4 = "a", 2 = "b", 1 = "c", 7 = "abc" }, default = "" }\n'
)
_PER_KM = 'unit = "ohm/km", times = "SPAN_M", times_unit = "m"'
_BLOCKS = {
    "INFEED": f"""{_RATED}kind = "source"
to = "{{BUS}}"
kv = {{ column = "VOLTS", unit = "V" }}
pu = {{ column = "SETPOINT", unit = "%" }}
r1 = "{{RS}}"
x1 = "{{XS}}"
""",
    "SWITCHGEAR": f"""{_RATED}from = "{{BUS_A}}"
to = "{{BUS_B}}"
kind.column = "GEAR"
kind.values = {{ CB = "breaker", RC = "recloser", LBS = "switch", NOP = "tie" }}
state = {{ column = "POS", values = {{ 1 = "closed", 0 = "open" }} }}
automatic = "{{SCADA}}"
""",
    "CONDUCTOR": f"""{_RATED}{_PHASED}where.LIFECYCLE = {{ not = "Retired" }}
kind = "line"
from = "{{BUS_A}}"
to = "{{BUS_B}}"
state = {{ column = "LIFECYCLE", values = {{ "In service" = "on", Faulted = "failed" }} }}
"""
    + "".join(f'{z} = {{ column = "{z}_KM", {_PER_KM} }}\n' for z in ("r1", "x1", "r0", "x0")),
    "SERVICE_POINT": f"""{_PHASED}kind = "load"
from = "{{BUS}}"
demand = {{ column = "PEAK_MW", unit = "MW" }}
pf = {{ column = "COS_PHI", scale = 0.01 }}
priority.column = "TARIFF"
priority.values = {{ Commercial = 2, Industrial = 5, "Life safety" = 9 }}
priority.default = 1
""",
}


def mapping(top, origin):
    """`origin` gives the lines that say where a table is."""
    blocks = (f"[[components]]\n{origin(t)}\n{_COMMON}{rules}" for t, rules in _BLOCKS.items())
    return "\n".join([top, *blocks])


@functools.cache
def ours():
    with (EXAMPLES / "utility" / "components.csv").open() as file:
        return list(csv.DictReader(file))


@functools.cache
def tables():
    """Each table's rows, as dictionaries of typed values."""
    found = {name: [] for name in _BLOCKS}
    for number, row in enumerate(ours()):
        table, cells = _theirs(row, number)
        if row["capacity"]:
            cells |= {name: _times(row[key], "0.001") for key, name in _RATINGS.items()}
        found[table].append({"ASSET_NO": number, "TAG": row["id"], **cells})
    # It would join two substations.
    retired = {"ASSET_NO": -1, "TAG": "old", "BUS_A": "sub0", "BUS_B": "sub1"}
    found["CONDUCTOR"].append(found["CONDUCTOR"][0] | retired | {"LIFECYCLE": "Retired"})
    return found


def fill(cursor, placeholder, schema=""):
    """Make the tables in an SQL database."""
    types = {bool: "BOOLEAN", int: "INTEGER", float: "NUMERIC", str: "TEXT"}
    for name, rows in tables().items():
        kinds = {c: next(type(r[c]) for r in rows if r[c] is not None) for c in rows[0]}
        columns = ", ".join(f"{column} {types[kind]}" for column, kind in kinds.items())
        cursor.execute(f"CREATE TABLE {schema}{name} ({columns}, PRIMARY KEY (ASSET_NO))")
        insert = f"INSERT INTO {schema}{name} VALUES ({', '.join([placeholder] * len(kinds))})"
        cursor.executemany(insert, [tuple(row.values()) for row in reversed(rows)])


def outcome(network):
    """What it holds, and its plan for one more fault."""
    plan = gtadb.restore(network, FAULT, "hybrid")
    parts = {
        c.id: (c.kind, c.status, c.automatic, c.capacity, c.ratings, c.demand, c.priority)
        for c in network
    }
    return (
        parts,
        [str(step) for step in plan.steps],
        plan.served,
        plan.lowest_voltage.value,
    )


@functools.cache
def expected():
    """The rows come in another order, so the voltage agrees only to the solver's tolerance."""
    *exact, voltage = outcome(gtadb.read("example:utility"))
    return *exact, pytest.approx(voltage, abs=1e-6)


def _times(text, factor):
    return float(Decimal(text) * Decimal(factor))


def _theirs(row, number):
    ends, phases = {"BUS_A": row["from"], "BUS_B": row["to"]}, _PHASES.get(row["phases"])
    if row["kind"] == "source":
        volts = {"VOLTS": _times(row["kv"], 1000), "SETPOINT": _times(row["pu"], 100)}
        return "INFEED", {"BUS": row["to"], **volts, "RS": float(row["r1"]), "XS": float(row["x1"])}
    if row["kind"] == "load":
        power = {"PEAK_MW": _times(row["demand"], "0.001"), "COS_PHI": _times(row["pf"], 100)}
        tariff = _CLASSES[row["priority"]]
        return "SERVICE_POINT", {"BUS": row["from"], "PH": phases, **power, "TARIFF": tariff}
    if row["kind"] in _GEAR:
        position = {"POS": int(row["state"] != "off"), "SCADA": row["automatic"] == "yes"}
        return "SWITCHGEAR", {**ends, "GEAR": _GEAR[row["kind"]], **position}
    metres = (125, 250, 400, 800)[number % 4]
    ohms = {f"{z.upper()}_KM": _times(row[z], 1000 / metres) for z in ("r1", "x1", "r0", "x0")}
    life = "Faulted" if row["state"] == "failed" else "In service"
    return "CONDUCTOR", {**ends, "PH": phases, "SPAN_M": metres, **ohms, "LIFECYCLE": life}
