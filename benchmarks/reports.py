"""Times a report of one switch, and the refresh after it, in models of different sizes.

    python benchmarks/reports.py --sizes 10000 100000 --servers neo4j arcadedb

The models are synthetic utilities, each of which is one connected model. They share one server, and
take turns, so that a change in the machine's speed affects them alike.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import utility_model
from measure import show, timed

import gtadb
from gtadb.service import refreshing
from gtadb.store.database import Database

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.running import servers
from support.running.stored_models import report, store

WARMING, RUNS = 10, 21


def figures(database, networks):
    """Yield each size, with the seconds for its import, its median report and its refresh."""
    stored = {n: timed(store, database, f"utility-{n}", each)[0] for n, each in networks.items()}
    reports = {size: [] for size in networks}
    for run in range(WARMING + RUNS):
        for size, network in networks.items():
            switch = [c.id for c in network if c.is_switch and c.on][run]
            seconds, update = timed(report, database, f"utility-{size}", [(switch, "off")])
            assert update.stored
            reports[size].append(seconds)
    for size in networks:
        refreshed, _ = timed(refreshing.refresh, database, f"utility-{size}")
        yield size, stored[size], median(reports[size][WARMING:]), refreshed


def main(sizes, kinds):
    table = []
    with tempfile.TemporaryDirectory() as scratch:
        networks = {n: gtadb.read(utility_model.write(Path(scratch, str(n)), n)) for n in sizes}
        for kind in kinds:
            with (
                servers.own(kind, Path(scratch, kind)) as server,
                Database(server.address()) as database,
            ):
                found = list(figures(database, networks))
            for size, stored, reported, refreshed in found:
                cells = [f"{reported * 1000:,.0f} ms", f"{reported / found[0][2]:.2f}"]
                cells += [f"{stored:,.1f} s", f"{refreshed:,.1f} s", f"{refreshed / stored:.2f}"]
                table.append([kind, f"{size:,}", *cells])
    columns = ["Report", "Ratio to the smallest", "Import", "Refresh", "Ratio to the import"]
    show(["Server", "Components", *columns], table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--servers", nargs="+", choices=servers.KINDS, default=["neo4j"])
    main(*vars(parser.parse_args()).values())
