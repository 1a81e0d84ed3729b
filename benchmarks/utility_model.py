"""Writes synthetic models of any size as tables: a utility, a deep feeder and a long chain.

The utility is a ring of districts, generated from a seed. Each district has a 13.2 kV substation
with four feeders, and a meshed water zone whose pump runs on one of those feeders. Open ties join
each feeder to the next round the ring, and a closed valve joins each zone to the next. So the whole
utility is one connected model.
"""

import csv
import random
from itertools import product
from pathlib import Path

DISTRICT = 1000  # components
FEEDERS, SECTIONS, SPANS = 4, 10, 10  # in a district, a feeder and a section
GRID = 5  # a water zone has this many junctions each way
COLUMNS = (
    "id,system,kind,from,to,state,automatic,capacity,demand,priority,pf,kv,pu,r1,x1,"
    "length,diameter,roughness,elevation,head,design_flow"
)
_PRIORITIES = {9: 1, 5: 4, 2: 15, 1: 80}  # and the percentage of loads at each


def write(folder, components, seed=1):
    """Write a utility with the given number of components, rounded to the nearest thousand."""
    count = max(round(components / DISTRICT), 2)
    rows = (row for number in range(count) for row in _district(number, count, seed))
    needs = []
    for name in (f"d{number}" for number in range(count)):
        needs += [(f"{name}-pump", f"{name}f0-load3.0"), (f"{name}-care", f"{name}f2-load6.0")]
        needs.append((f"{name}-care", f"{name}-tap{GRID - 1}.{GRID - 1}"))
    return _save(folder, rows, needs)


def write_deep(folder, depth):
    """Write one feeder, `depth` components deep, with a switch every 1,000 and a tie at its end."""

    def rows():
        yield _power("near", "source", "", "n0", kv=13.2, pu=1.04)
        for n in range(depth):
            ends = f"n{n}", f"n{n + 1}"
            if n % 1000:
                yield _power(f"line{n}", "line", *ends, r1=2 / depth, x1=4 / depth, capacity=400)
            else:
                yield _power(f"switch{n}", "switch", *ends)
            if n % 1000 == 500:
                yield _power(f"load{n}", "load", ends[1], "", demand=2e6 / depth, pf=0.95)
        yield _power("tie", "tie", f"n{depth}", "far", state="off")
        yield _power("far", "source", "", "far", kv=13.2, pu=1.04)

    return _save(folder, rows(), [])


def write_chain(folder, length):
    """Write a chain of missions, each of which needs the one before it.

    The first mission needs a load that has two supply paths.
    """
    rows = [
        _power("near", "source", "", "a"),
        _power("breaker", "breaker", "a", "b"),
        _power("line", "line", "b", "c"),
        _power("switch", "switch", "c", "d"),
        _power("link0", "load", "d", "", demand=10),
        _power("tie", "tie", "d", "e", state="off"),
        _power("far", "source", "", "e"),
    ]
    rows += (_row(f"link{n + 1}", "mission", "mission", "", "") for n in range(length))
    return _save(folder, rows, [(f"link{n + 1}", f"link{n}") for n in range(length)])


def _district(number, count, seed):
    chance = random.Random(f"{seed}/{number}")  # so that a district is the same at every size
    name, after = f"d{number}", f"d{(number + 1) % count}"
    feeders = [f"{name}f{k}" for k in range(FEEDERS)]
    rows = [_power(f"{name}-grid", "source", "", name, kv=13.2, pu=1.04, r1=0.1, x1=0.9)]
    for feeder, following in zip(feeders, [*feeders[1:], f"{after}f0"], strict=True):
        rows += _feeder(chance, name, feeder)
        for here, there in ((4, 6), (SECTIONS - 1, SECTIONS - 2)):
            ends = f"{feeder}-{here}.{SPANS}", f"{following}-{there}.{SPANS}"
            rows.append(_power(f"{feeder}-tie{here}", "tie", *ends, state="off", capacity=300))
    rows += _zone(chance, name, after)
    rows.append(_row(f"{name}-care", "mission", "mission", "", "", priority=10))
    for spare in range(DISTRICT - len(rows)):
        node = f"{chance.choice(feeders)}-{chance.randrange(SECTIONS)}.{SPANS}"
        rows.append(_load(chance, f"{name}-load{spare}", node))
    return rows


def _feeder(chance, bus, name):
    for section in range(SECTIONS):
        start = f"{name}-{chance.randint(max(section - 2, 0), section - 1)}" if section else None
        node, automatic = f"{name}-{section}.0", "no" if section % 4 else "yes"
        ends = f"{start}.{SPANS}" if start else bus, node
        yield _power(f"{name}-switch{section}", "switch", *ends, automatic=automatic, capacity=600)
        for span in range(SPANS):
            km, end = chance.uniform(0.04, 0.1), f"{name}-{section}.{span + 1}"
            ohms = {"r1": round(0.19 * km, 5), "x1": round(0.39 * km, 5)}
            yield _power(f"{name}-line{section}.{span}", "line", node, end, capacity=300, **ohms)
            yield _load(chance, f"{name}-load{section}.{span}", node := end)


def _load(chance, id, node):
    kw = round(30 * chance.lognormvariate(0, 0.5), 1)
    return _power(id, "load", node, "", demand=kw, pf=0.95, priority=_priority(chance))


def _zone(chance, name, after):
    def at(row, column):
        return f"{name}-{row}.{column}"

    yield _water(f"{name}-well", "source", "", f"{name}-intake", head=5)
    yield _water(f"{name}-pump", "pump", f"{name}-intake", at(0, 0), head=60, design_flow=50)
    yield _water(f"{name}-gate", "valve", at(GRID - 1, 0), f"{after}-0.{GRID - 1}", state="off")
    for row, column in product(range(GRID), repeat=2):
        place, here = f"{row}.{column}", at(row, column)
        litres, priority = round(chance.uniform(0.5, 1.5), 2), _priority(chance)
        yield _water(
            f"{name}-tap{place}", "load", here, "", demand=litres, priority=priority, elevation=10
        )
        for way, far in (("s", (row + 1, column)), ("e", (row, column + 1))):
            if max(far) < GRID:
                size = {"length": chance.randint(150, 300), "diameter": 200, "roughness": 120}
                start = f"{here}{way}" if way == "s" else here
                if start != here:
                    yield _water(f"{name}-valve{place}", "valve", here, start)
                yield _water(f"{name}-pipe{place}{way}", "pipe", start, at(*far), **size)


def _priority(chance):
    return chance.choices(list(_PRIORITIES), list(_PRIORITIES.values()))[0]


def _power(id, kind, start, end, **cells):
    return _row(id, "electric", kind, start, end, **cells)


def _water(id, kind, start, end, **cells):
    return _row(id, "water", kind, start, end, **cells)


def _row(id, system, kind, start, end, **cells):
    return {"id": id, "system": system, "kind": kind, "from": start, "to": end} | cells


def _save(folder, rows, needs):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "components.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS.split(","))
        writer.writeheader()
        writer.writerows(rows)
    if needs:
        with (folder / "dependencies.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("component", "needs"), *needs])
    return folder
