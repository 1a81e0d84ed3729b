"""Writes a synthetic model of tied feeders, of any size, as CSV tables."""

import csv
from itertools import count, islice
from pathlib import Path

COLUMNS = ("id", "system", "kind", "from", "to", "state", "capacity", "demand", "priority")
SECTIONS = 48  # of each feeder, which then has 99 rows with its source, breaker and tie


def write(folder, rows):
    """Write `rows` components, and a table that gives priorities to a tenth of the loads."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    components = list(islice((row for number in count() for row in _feeder(number)), rows))
    loads = [row[0] for row in components if row[2] == "load"]
    _save(folder / "components.csv", COLUMNS, components)
    _save(folder / "priorities.csv", ("id", "priority"), ((id, 9) for id in loads[::10]))
    return folder


def _feeder(number):
    name = f"f{number}"
    yield f"{name}-source", "electric", "source", "", f"{name}-bus", "", 2000, "", ""
    yield f"{name}-cb", "electric", "breaker", f"{name}-bus", f"{name}-n0", "on", 1500, "", ""
    for k in range(SECTIONS):
        kind, ends = "switch" if k % 8 == 7 else "line", (f"{name}-n{k}", f"{name}-n{k + 1}")
        yield f"{name}-{kind}{k}", "electric", kind, *ends, "", 1500 - 10 * k, "", ""
        yield f"{name}-load{k}", "electric", "load", ends[1], "", "", "", 10.5 + k % 7, 1 + k % 3
    if number:
        ends = f"f{number - 1}-n{SECTIONS}", f"{name}-n{SECTIONS}"
        yield f"{name}-tie", "electric", "tie", *ends, "off", 500, "", ""


def _save(path, columns, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(rows)
