"""Plans contingencies in several processes on this machine.

Python's own pools are not used, because each either hangs when a process is killed or cannot say
which case that process held.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from gtadb.model.errors import GtadbError
from gtadb.model.screening import Case, Outcome
from gtadb.studies.contingency.outcome import attempt, unknown
from gtadb.studies.contingency.packing import PackedModel

_ATTEMPTS = 3
_GRACE_S = 2.0


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def in_processes(
    packed: PackedModel, cases: Sequence[Case], size: int
) -> Generator[Outcome, None, None]:
    """Yield each case's outcome when it is ready. A process that dies is replaced."""
    waiting, deaths, false_starts = deque(cases), Counter[Case](), 0
    workers: list[_Worker] = []
    finished: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < size:
                workers.append(_Worker(waiting.popleft()))
            ready = wait([worker.pipe for worker in workers])
            for worker, case in [(w, w.case) for w in workers if w.pipe in ready]:
                try:
                    outcome = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.remove(worker)
                    cause = f"exit code {worker.end()}"
                    deaths[case] += worker.started
                    false_starts = 0 if worker.started else false_starts + 1
                    if false_starts == _ATTEMPTS * size:
                        raise GtadbError(
                            f"worker processes end as they start ({cause}): use one worker, or "
                            "in a script put the call under if __name__ == '__main__'"
                        ) from None
                    if deaths[case] < _ATTEMPTS:
                        waiting.appendleft(case)
                    else:
                        yield unknown(case, f"{_ATTEMPTS} processes died planning it ({cause})")
                    continue
                if not worker.started:
                    worker.started = True
                    worker.send(packed, case)
                    continue
                if waiting:
                    worker.case = waiting.popleft()
                    worker.send(worker.case)
                else:
                    workers.remove(worker)
                    finished.append(worker)
                    worker.pipe.close()
                yield outcome
    finally:
        for worker in workers:
            worker.process.terminate()
        for worker in workers + finished:
            worker.end()


class _Worker:
    """A worker process, and the case that it holds.

    The process sends the first message, so that the parent never blocks on a send while the process
    is still importing its modules.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.started = case, False
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            self.process.start()

    def send(self, *messages: object) -> None:
        with suppress(OSError):  # if it has died, the next read shows that
            for message in messages:
                self.pipe.send(message)

    def end(self) -> int | None:
        """Wait briefly for the process to exit, kill it if need be, and return its exit code."""
        self.pipe.close()
        self.process.join(_GRACE_S)
        self.process.kill()
        self.process.join()
        return self.process.exitcode


def _serve(pipe: Connection) -> None:
    """In a worker process, receive the model and then plan each case that arrives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # an orderly exit
    with suppress(EOFError, OSError):  # the parent has finished, or is gone
        pipe.send(None)
        packed = pipe.recv()
        network = packed.network()
        while True:
            pipe.send(attempt(network, packed.options, pipe.recv()))
