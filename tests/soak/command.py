"""A gtadb command in a process of its own.

It is forked from one that has loaded the libraries, or loading them would take most of the soak.
"""

import multiprocessing
import os
import sys
import threading
import time

_FORKING = multiprocessing.get_context("forkserver")
_FORKING.set_forkserver_preload(
    [
        *("gtadb.cli", "gtadb.service.importing", "gtadb.service.worker", "gtadb.webui.server"),
        *("gtadb.planning.planner", "gtadb.service.solving", "gtadb.studies.contingency.run"),
        *("gtadb.planning.best.search", "gtadb.flow.capacity.solver", "gtadb.store.local.folder"),
    ]
)
_ONE_AT_A_TIME = threading.Lock()  # starting a process also asks how each other one has ended


class Command:
    """`spoke` is set at each line that has the `cue`. `lines` are of both output and errors."""

    def __init__(self, arguments, environment, cue=None, spoke=None):
        self.arguments, self.lines, self.began = list(map(str, arguments)), [], time.monotonic()
        reading, writing = _FORKING.Pipe(duplex=False)
        self._process = _FORKING.Process(target=_run, args=(self.arguments, environment, writing))
        with _ONE_AT_A_TIME, writing:
            self._process.start()
        self._listener = threading.Thread(target=self._listen, args=(reading, cue, spoke))
        self._listener.start()

    def code(self):
        """None while it runs, and negative if it was killed."""
        with _ONE_AT_A_TIME:
            return self._process.exitcode

    def kill(self):
        with _ONE_AT_A_TIME:
            self._process.kill()

    def wait(self):
        self._listener.join()
        while self.code() is None:
            time.sleep(0.01)
        return "".join(self.lines)

    def _listen(self, reading, cue, spoke):
        with reading, open(reading.fileno(), closefd=False) as lines:
            for line in lines:
                self.lines.append(line)
                if cue and cue in line:
                    spoke.set()


def _run(arguments, environment, writing):
    from gtadb.cli import main
    from gtadb.store import batches
    from gtadb.store.graphs import maintenance

    # So that a model of some hundreds of components is stored in stages, as a large one is.
    batches.SMALL, batches.ROWS, maintenance.LEASE_S = 100, 100, 6
    os.environ.clear()
    os.environ.update(environment)
    with writing:
        os.dup2(writing.fileno(), 1)
        os.dup2(writing.fileno(), 2)
    sys.exit(main(arguments))
