"""Measures how storing, pulling and querying grow with a model's size, on each server.

    python benchmarks/store_scale.py --sizes 10000 100000 --servers neo4j arcadedb

Each size gets a new server with a heap of 2 GB, which is warmed up on a model of 2,000 components.
Each step runs in a new client process. Storing includes the power flow, but not reading the files,
which scale.py measures.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
import utility_model
from measure import show

import gtadb
from gtadb.service import stored
from gtadb.store import models
from gtadb.store.backup import backing_up
from gtadb.store.database import Database
from gtadb.store.graphs import removal
from gtadb.store.queries import named

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.running import servers

FIGURES = ("Client s", "Server s", "Clock s", "Client MB", "Server MB")


def store(database, folder):
    network = gtadb.read(folder)
    return lambda: stored.store(database, folder.name, network, len)


def pull(database, folder):
    return lambda: models.pull(database, models.find(database, folder.name))


def impact(database, folder):
    words = {"model": folder.name, "id": "d0f0-line1.3"}
    return lambda: named.run(database, named.find("impact"), words, 3600, 10**6)


def delete(database, folder):
    return lambda: removal.delete(database, models.find(database, folder.name))


def back_up(database, folder):
    file = folder.with_suffix(".backup")  # which the server before may have written
    return lambda: backing_up.back_up(database, file, [folder.name], force=True)


STEPS = {"store": store, "pull": pull, "impact": impact, "back up": back_up}
STEPS |= {"store again": store, "delete": delete}


def measured(step, address, pid, folder):
    """Run one step, and return its figures in the order of `FIGURES`.

    The client's memory is its rise during the step, and the server's is its peak.
    """
    both, done = (psutil.Process(), psutil.Process(pid)), threading.Event()

    def seconds():
        return [*(sum(process.cpu_times()[:2]) for process in both), time.monotonic()]

    def megabytes():
        return [process.memory_info().rss / 1e6 for process in both]

    def watch():
        while not done.wait(0.05):
            peaks[:] = map(max, peaks, megabytes())

    with Database(address) as database:
        work = STEPS[step](database, folder)
        start, peaks = seconds(), megabytes()
        held = peaks[0]
        threading.Thread(target=watch, daemon=True).start()
        _result = work()
        done.set()
        spent = [now - then for now, then in zip(seconds(), start, strict=True)]
        client, server = map(max, peaks, megabytes())
    return [*spent, client - held, server]


def each_step(server, folder, steps):
    """Run each step in a new client process, and yield its name and figures."""
    for step in steps:
        with ProcessPoolExecutor(1, get_context("spawn")) as client:
            yield step, client.submit(measured, step, server.address(), server.pid, folder).result()


def main(sizes, kinds, steps):
    os.environ["JAVA_TOOL_OPTIONS"] = "-Xmx2g"
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        warming = utility_model.write(Path(scratch, "warming"), 2000)
        for size in sizes:
            folder = utility_model.write(Path(scratch, f"utility-{size}"), size)
            for kind in kinds:
                with (
                    tempfile.TemporaryDirectory() as home,
                    servers.own(kind, Path(home)) as server,
                ):
                    list(each_step(server, warming, steps))
                    for step, figures in each_step(server, folder, steps):
                        found.setdefault((kind, step), []).append((size, figures))
                        print(kind, step, size, *(f"{x:.1f}" for x in figures), file=sys.stderr)
    table = []
    for (kind, step), runs in found.items():
        for (size, now), (_, then) in zip(runs, [(0, None), *runs], strict=False):
            ratios = [sum(now[:2]) / sum(then[:2]), now[3] / max(then[3], 1)] if then else []
            table.append([kind, step, f"{size:,}", *(f"{x:,.1f}" for x in (*now, *ratios))])
    show(["Server", "Step", "Components", *FIGURES, "CPU ratio", "Client MB ratio"], table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--servers", nargs="+", choices=servers.KINDS, default=servers.KINDS)
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=["store", "pull", "impact"])
    main(*vars(parser.parse_args()).values())
