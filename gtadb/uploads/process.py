"""Starts the reading process, watches it, and ends it."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from gtadb.model.errors import InputError
from gtadb.uploads.job import OUT_OF_MEMORY, REFUSED, SCRATCH
from gtadb.uploads.limits import Limits, in_words

# The child gets this process's import path, which `-I` alone would discard.
_START = "import sys; sys.path[:] = sys.argv[2:]; from gtadb.uploads.child import main; main()"
_INHERITED = ("SYSTEMROOT", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")  # Python may need them to start
_OWN_FOLDERS = ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP", "MPLCONFIGDIR", "NUMBA_CACHE_DIR")
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_WATCH_EVERY_S = 0.05
_MOST_MESSAGE_BYTES = 8_000
_REMEDY = "check the model, or use gtadb import"


def run_reader(folder: Path, limits: Limits) -> str:
    """Run the job in `folder` in a child process, and return its output."""
    paths = [str(Path(entry).resolve()) for entry in sys.path]
    # The output file has no name, so the child cannot put another file in its place.
    with tempfile.TemporaryFile(dir=folder) as answer:
        child = subprocess.Popen(
            [sys.executable, "-I", "-B", "-X", "utf8", "-c", _START, str(folder), *paths],
            stdin=subprocess.DEVNULL,
            stdout=answer,
            stderr=subprocess.DEVNULL,
            # Libraries load settings and code from the working directory, so it holds no uploaded
            # file.
            cwd=folder / SCRATCH,
            env=_environment(folder / SCRATCH),
            start_new_session=True,
        )
        try:
            code = _watch(child, limits)
        finally:
            child.kill()
            child.wait()
        answer.seek(0)
        if code == REFUSED:
            raise _refusal(answer.read(_MOST_MESSAGE_BYTES).decode(errors="replace"))
        if code == OUT_OF_MEMORY:
            memory = in_words(limits.memory_bytes)
            raise InputError(f"reading the upload takes more than {memory} of memory: {_REMEDY}")
        if code != 0:
            raise InputError(f"the reader crashed on the upload, or ran out of memory: {_REMEDY}")
        if os.fstat(answer.fileno()).st_size > limits.model_bytes:
            size = in_words(limits.model_bytes)
            raise InputError(f"the model is larger than {size} once read: use gtadb import")
        return answer.read(limits.model_bytes).decode(errors="replace")


def _refusal(message: str) -> InputError:
    """Return an error of two lines at most. A table's further problems become its notes."""
    lines = message.splitlines()
    if len(lines) <= 2:
        return InputError(message)
    error = InputError(f"{lines[0]}\nand more problems after it")
    for line in lines[1:]:
        error.add_note(line)
    return error


def _environment(scratch: Path) -> dict[str, str]:
    return (
        {name: os.environ[name] for name in _INHERITED if name in os.environ}
        | dict.fromkeys(_OWN_FOLDERS, str(scratch))
        | dict.fromkeys(_THREAD_COUNTS, "1")
    )


def _watch(child: subprocess.Popen[bytes], limits: Limits) -> int:
    """Wait for the child within the limits, and return its exit code.

    Memory is also watched from here, because only Linux enforces a limit on it.
    """
    deadline = time.monotonic() + limits.seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return child.wait(_WATCH_EVERY_S)
        with contextlib.suppress(psutil.Error):
            if psutil.Process(child.pid).memory_info().rss > limits.memory_bytes:
                return OUT_OF_MEMORY
    raise InputError(f"reading the upload takes more than {limits.seconds:g} s: {_REMEDY}")
