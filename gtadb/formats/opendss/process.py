"""Runs the engine in a child process, so that a file which crashes or hangs it gets an error.

The child records the file and line that it has reached in a memory-mapped file, which survives a
crash.
"""

from __future__ import annotations

import faulthandler
import gc
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, TypeVar

from gtadb.model.errors import InputError

T = TypeVar("T")
Progress = Callable[[str], None]
"""A callback that receives the file and line that the engine is about to work on."""

TIMEOUT_S = 30  # for one command in a small circuit
_COMMANDS_PER_SECOND = 200  # the timeout grows by a second for each 200 commands already run
# Elsewhere a fork is unsafe or missing, so a new Python is started.
_FORKS = sys.platform == "linux"
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; sys.modules['pandas'] = None;"
    "from gtadb.formats.opendss.process import main; main()"
)
_JOB, _PLACE, _ANSWER = "job", "place", "answer"
_PLACE_BYTES = 1024


def in_own_process(work: Callable[[Progress], T], name: str) -> T:
    """Run `work` in a child process, and return its result or raise its exception.

    `name` is the file that it reads. Where no process may be started, as in the process that reads
    uploads, the work is done in the calling process.
    """
    with tempfile.TemporaryDirectory(prefix="gtadb-") as scratch:
        folder = Path(scratch)
        (folder / _PLACE).write_bytes(_padded(name))
        try:
            (_fork if _FORKS else _spawn)(work, folder)
        except OSError:
            return work(lambda place: None)
        if not (folder / _ANSWER).exists():
            place = (folder / _PLACE).read_text("utf-8", "ignore").rstrip()
            raise InputError(f"{place}: the OpenDSS engine crashed; look for a mistake up to there")
        answer: T | Exception = pickle.loads((folder / _ANSWER).read_bytes())
    if isinstance(answer, Exception):
        raise answer
    return answer


def main() -> NoReturn:
    """Do the job that `_spawn` left in the folder."""
    folder = Path(sys.argv[1])
    work, timeout_s = pickle.loads((folder / _JOB).read_bytes())
    _serve(work, timeout_s, folder)


def _fork(work: Callable[[Progress], object], folder: Path) -> None:
    # Python warns of forks among threads, but the child takes none of their locks.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        _serve(work, TIMEOUT_S, folder)
    try:
        os.waitpid(child, 0)
    except ChildProcessError:
        pass  # the child has ended, and the host program reaps its children automatically
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise


def _spawn(work: Callable[[Progress], object], folder: Path) -> None:
    (folder / _JOB).write_bytes(pickle.dumps((work, TIMEOUT_S)))
    command = [sys.executable, "-I", "-c", _START, str(folder), *sys.path]
    subprocess.run(command, stdin=subprocess.DEVNULL, check=False)


def _serve(work: Callable[[Progress], object], timeout_s: float, folder: Path) -> NoReturn:
    try:
        gc.disable()  # collecting the parent's garbage could close the parent's connections
        _die_quietly()
        watchdog = _Watchdog(folder, timeout_s)
        watchdog.start()
        try:
            _answer(work(watchdog.note), folder)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(traceback.format_exc())
            _answer(error, folder)
    finally:
        os._exit(0)


def _die_quietly() -> None:
    """Make a crash print nothing and leave no core file."""
    faulthandler.disable()
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _answer(answer: object, folder: Path) -> None:
    partial = folder / f"{_ANSWER}-{threading.get_ident()}"
    partial.write_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
    partial.replace(folder / _ANSWER)


def _padded(place: str) -> bytes:
    return place.encode(errors="replace")[-_PLACE_BYTES:].ljust(_PLACE_BYTES)


class _Watchdog(threading.Thread):
    """A thread that ends the process once the work has made no progress for too long."""

    def __init__(self, folder: Path, timeout_s: float) -> None:
        super().__init__(daemon=True)
        self._folder, self._timeout_s = folder, timeout_s
        with (folder / _PLACE).open("r+b") as file:
            self._place = mmap.mmap(file.fileno(), _PLACE_BYTES)
        self._commands = self._idle_s = 0

    def note(self, place: str) -> None:
        self._place[:] = _padded(place)
        self._commands, self._idle_s = self._commands + 1, 0

    def run(self) -> None:
        # Seconds are counted, not read from a clock, because a clock runs on while a laptop sleeps.
        while self._idle_s < self._timeout_s + self._commands // _COMMANDS_PER_SECOND:
            time.sleep(1)
            self._idle_s += 1
        place = self._place[:].decode(errors="ignore").rstrip()
        cause = f"the OpenDSS engine did not finish in {self._idle_s} s"
        _answer(InputError(f"{place}: {cause}; look for a mistake up to there"), self._folder)
        os._exit(0)
