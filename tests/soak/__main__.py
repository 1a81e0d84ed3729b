"""Kills gtadb's processes at random while users work, and checks that nothing is lost or doubled.

    python tests/soak neo4j|neo4j-5|arcadedb [--kills 200] [--seed 1]

docs/internals/benchmarks.md has the method. The seed fixes the choices, but not how the processes
interleave.
"""

import argparse
import contextlib
import functools
import random
import shutil
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from audit import audit
from killer import ROUND, Killer
from ledger import Ledger
from services import Installation
from support.running import servers
from traffic import SMALL, Traffic

from gtadb.store import jobs
from gtadb.store.database import Database
from gtadb.store.graphs import maintenance

_DRAIN_S = 300


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("server", choices=servers.KINDS)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=float, default=60, help="when to give up")
    asked = parser.parse_args()
    folder, ledger, began = Path(tempfile.mkdtemp(prefix="gtadb-soak-")), Ledger(), time.monotonic()
    print(f"working in {folder}, which stays if anything is wrong", flush=True)
    with servers.own(asked.server, folder) as server:
        with Installation(server, folder, ledger) as site:
            backups = _soak(site, asked, began + 60 * asked.minutes)
            with Database(server.address()) as database:
                _drain(site, database)
                ledger.faults += audit(database, ledger)
        ledger.faults += _audit_backup(site, *backups[-1]) if backups else ["no backup was made"]
    _report(ledger, time.monotonic() - began)
    if not ledger.faults:
        shutil.rmtree(folder)
    return bool(ledger.faults)


def _soak(site, asked, deadline):
    """Gives each backup that was made meanwhile, with what had been acknowledged before it."""
    traffic, backups = Traffic(site), []

    def back_up():
        acknowledged, path = site.ledger.acknowledged_now(), site.folder / f"{len(backups)}.backup"
        if site.run("db", "backup", path):
            backups.append((path, acknowledged))
            site.ledger.tally["backups"] += 1

    killer = Killer(site, traffic, asked.seed)
    site.dashboard.spoke.wait(120)
    assert traffic.start_import(SMALL)[1](), site.ledger.faults
    assert traffic.upload(None), site.ledger.faults
    assert traffic.import_reported(None), site.ledger.faults
    assert traffic.import_operated(), site.ledger.faults
    habits = [
        (functools.partial(traffic.operate, by="ada"), 0.7),
        (functools.partial(traffic.operate, by="ben"), 0.7),
        (traffic.report, 3),
        (traffic.import_reported, 60),
        (traffic.prune, 90),
        (traffic.submit, 1),
        (traffic.collect, 2.5),
        (functools.partial(traffic.decide, by="ada"), 1),
        (functools.partial(traffic.decide, by="ben"), 1),
        (traffic.submit_by_command, 30),
        (traffic.upload, 90),
    ]
    with _users(habits, asked.seed, site.ledger):
        for kills in range(0, asked.kills, ROUND):
            if time.monotonic() > deadline:
                site.ledger.faults.append(f"out of time after {kills} kills")
                break
            killer.round([back_up] if (asked.kills - kills - 1) // ROUND % 4 == 0 else [])
            print(f"{kills + ROUND} kills, {len(site.ledger.faults)} faults", flush=True)
    return backups


@contextlib.contextmanager
def _users(habits, seed, ledger):
    """A thread for each habit, which pauses so many seconds on average."""
    over = threading.Event()

    def keep(habit, pause_s, chance):
        while not over.wait(chance.uniform(0, 2 * pause_s)):
            try:
                habit(chance)
            except Exception:
                ledger.faults.append(traceback.format_exc())

    threads = [
        threading.Thread(target=keep, args=(*habit, random.Random(f"{seed} {number}")))
        for number, habit in enumerate(habits)
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        over.set()
        for thread in threads:
            thread.join()


def _drain(site, database):
    deadline = time.monotonic() + _DRAIN_S
    while jobs.count_open(database) and time.monotonic() < deadline:
        for service in site.services:
            service.revive()
        time.sleep(0.5)
    while database.read("list_chores") and time.monotonic() < deadline:
        maintenance.settle(database)  # as the next import would


def _audit_backup(site, path, acknowledged):
    """Restored into a new local Neo4j."""
    with servers.own("neo4j", site.folder / "restored") as server:
        site.use(server)
        if not site.run("db", "restore", path):
            return ["the backup was not restored"]
        with Database(server.address()) as database:
            return [f"in the backup, {fault}" for fault in audit(database, acknowledged, False)]


def _report(ledger, seconds):
    for what, asked, acknowledged in [
        ("imports and uploads", ledger.imports, ledger.versions),
        ("jobs", ledger.requests, ledger.jobs),
        ("decisions", ledger.decisions, ledger.reviews),
    ]:
        print(f"{what}: {len(asked)} sent, {len(acknowledged)} acknowledged")
    print(f"events: {len(ledger.events)} acknowledged")
    print(f"entries in the logs of steps: {len(ledger.steps)} acknowledged")
    for what, number in sorted(ledger.tally.items()):
        print(f"{what}: {number}")
    print(*ledger.faults, f"{len(ledger.faults)} faults in {seconds / 60:.1f} minutes", sep="\n")


if __name__ == "__main__":
    sys.exit(main())
