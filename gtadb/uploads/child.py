"""The reading process: it confines itself, and only then looks at what was sent."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import NoReturn

import msgspec

from gtadb.formats.exported import exported
from gtadb.formats.inputs import read
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.uploads.audit import watch_python
from gtadb.uploads.choosing import choose
from gtadb.uploads.confinement import confine
from gtadb.uploads.job import JOB_FILE, OUT_OF_MEMORY, REFUSED, SENT, UNPACKED, Job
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
            answer.writelines(exported(_network(job, folder)))
            code = 0
        except MemoryError:
            code = OUT_OF_MEMORY
        except InputError as error:
            answer.write(_without_paths(str(error), folder))
            code = REFUSED
    os._exit(code)


def _network(job: Job, folder: Path) -> Network:
    sent = [(name, folder / SENT / str(number)) for number, name in enumerate(job.names)]
    files = unpack(sent, folder / UNPACKED, job.limits)
    inputs, passed_over = choose(files, folder / UNPACKED, job.main)
    load_libraries(inputs)
    watch_python(folder, library_paths())
    network = read(*inputs, within=folder / UNPACKED)
    warnings = [_without_paths(warning, folder) for warning in (*network.warnings, *passed_over)]
    return Network(network, network.nodes, warnings)


def _without_paths(message: str, folder: Path) -> str:
    """Files go by the names that their sender gave them, and the server's own by none."""
    message = message.replace(f"{folder / UNPACKED}{os.sep}", "")
    for path, name in ((folder, "the upload"), (sys.prefix, "..."), (sys.base_prefix, "...")):
        message = re.sub(rf"(?<![\w.]){re.escape(str(path))}\b[\w./\\-]*", name, message)
    return message
