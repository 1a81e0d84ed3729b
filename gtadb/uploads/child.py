"""The child process that reads an upload. It confines itself before it opens any uploaded file."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NoReturn

import msgspec

from gtadb.formats.model_json.reader import exported
from gtadb.formats.overlays import as_overlays, has_no_base, read_with
from gtadb.formats.sources import gather
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.records import dumps
from gtadb.uploads.audit import watch_python
from gtadb.uploads.choosing import choose
from gtadb.uploads.confinement import confine
from gtadb.uploads.job import JOB_FILE, OUT_OF_MEMORY, REFUSED, SENT, UNPACKED, Header, Job
from gtadb.uploads.libraries import library_paths, load_libraries
from gtadb.uploads.unpacking import unpack


def main() -> NoReturn:
    folder = Path(sys.argv[1])
    job = msgspec.json.decode((folder / JOB_FILE).read_bytes(), type=Job)
    confine(folder, job.limits)
    # What the engines print must not get into the answer.
    with os.fdopen(os.dup(1), "w", encoding="utf-8", errors="replace") as answer:
        os.dup2(2, 1)
        try:
            answer.writelines(_read(job, folder))
            code = 0
        except MemoryError:
            code = OUT_OF_MEMORY
        except InputError as error:
            answer.write(_without_paths(str(error), folder))
            code = REFUSED
    os._exit(code)


def _read(job: Job, folder: Path) -> Iterator[str]:
    """Yield the output: a line with the `Header`, and then the exported model if there is one."""
    sent = [(name, folder / SENT / str(number)) for number, name in enumerate(job.names)]
    files = unpack(sent, folder / UNPACKED, job.limits)
    load_libraries(files)
    watch_python(folder, library_paths())
    has_archive = any(name.lower().endswith(".zip") for name in job.names)
    inputs, unused = choose(files, folder / UNPACKED, job.main, job.names if has_archive else ())
    sources = gather(inputs, report := Report(), folder / UNPACKED)

    def for_sender(warnings: Iterable[str]) -> tuple[str, ...]:
        return tuple(_without_paths(warning, folder) for warning in (*warnings, *unused))

    if job.has_base and has_no_base(sources):
        report.raise_problems()
        yield dumps(Header(tuple(as_overlays(sources.tables)), for_sender(report.warnings))) + "\n"
    else:
        network, overlays = read_with(job.kept, sources, report)
        yield dumps(Header(overlays)) + "\n"
        yield from exported(Network(network, network.nodes, for_sender(network.warnings)))


def _without_paths(message: str, folder: Path) -> str:
    """Remove the server's paths from a message, leaving the file names that the sender gave."""
    message = message.replace(f"{folder / UNPACKED}{os.sep}", "")
    for path, name in ((folder, "the upload"), (sys.prefix, "..."), (sys.base_prefix, "...")):
        message = re.sub(rf"(?<![\w.]){re.escape(str(path))}\b[\w./\\-]*", name, message)
    return message
