"""Chooses when to kill. At a random moment most would be idle, so it waits for work."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call
from random import Random

from traffic import LARGE, SMALL

ROUND = 10  # kills: one of the database, and these
_AT_ONCE = {"worker": 5, "dashboard": 2, "import": 2}
_PATIENCE_S = 20


class Killer:
    def __init__(self, installation, traffic, seed):
        self._site, self._traffic = installation, traffic
        self._random = {name: Random(f"{seed} {name}") for name in ("database", *_AT_ONCE)}
        self._import_s = {}  # by size: how long one took

    def round(self, meanwhile):
        """The calls in `meanwhile` run amid the other kills, and end before the database's."""
        for service in self._site.services:
            service.revive()
        with ThreadPoolExecutor() as threads:
            kills = [partial(self._kill, *share) for share in _AT_ONCE.items()]
            list(threads.map(call, [*kills, *meanwhile]))
        self._kill("database", 1)

    def _kill(self, victim, times):
        for _ in range(times):
            getattr(self, f"_{victim}")(self._random[victim])
            self._site.ledger.tally[f"kills of the {victim}"] += 1

    def _worker(self, random):
        """Just after either has started a job."""
        for worker in self._site.workers:
            worker.spoke.clear()
        deadline = time.monotonic() + _PATIENCE_S
        while not (busy := [worker for worker in self._site.workers if worker.spoke.is_set()]):
            if time.monotonic() > deadline:
                busy = self._site.workers
                break
            time.sleep(0.015)
        time.sleep(random.uniform(0, 0.1))
        busy[0].kill_and_restart()

    def _dashboard(self, random):
        self._await_a_change(random)
        self._site.dashboard.kill_and_restart()
        time.sleep(random.uniform(0.5, 1.5))

    def _import(self, random):
        """One that ends first does not count."""
        while True:
            process, finish = self._amid_an_import(random)
            process.kill()
            finish()
            if process.code() < 0:
                return

    def _database(self, random):
        finish = self._amid_an_import(random)[1] if random.random() < 0.4 else None
        if not finish:
            self._await_a_change(random)
        self._site.kill_database()
        if finish:
            finish()
        time.sleep(random.uniform(0, 1))

    def _await_a_change(self, random):
        self._traffic.posting.clear()
        self._traffic.posting.wait(_PATIENCE_S)
        time.sleep(random.uniform(0, 0.1))

    def _amid_an_import(self, random):
        """At any point of the time that the last of its size took. The first is only timed."""
        size = LARGE if random.random() < 0.15 else SMALL
        while True:
            process, finish = self._traffic.start_import(size)
            began = time.monotonic()
            if size in self._import_s:
                until = began + self._import_s[size] * random.uniform(0.2, 1.1)
                while process.code() is None and time.monotonic() < until:
                    time.sleep(0.015)
                if process.code() is None:
                    self._import_s[size] *= 1.05  # so that the kills keep reaching the end
                    return process, finish
            assert finish(), self._site.ledger.faults
            self._import_s[size] = time.monotonic() - began
