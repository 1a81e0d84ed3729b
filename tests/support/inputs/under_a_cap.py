"""A script that tries each input past a limit under a cap, and prints the refusals as JSON."""

import json
import os
import sys
import tempfile
import traceback
from pathlib import Path

import psutil

from gtadb.model.errors import GtadbError
from support.inputs.past_limits import LIMITS

MORE_BYTES, CPU_SECONDS = 400_000_000, 10  # than the libraries take once they are loaded


def under_a_cap(attempt):
    """What it raises, in a process of its own; or how that ended."""
    import resource

    with tempfile.TemporaryDirectory() as folder:
        said = Path(folder, ".said")
        if not (child := os.fork()):
            try:
                os.chdir(folder)
                memory = psutil.Process().memory_info().vms + MORE_BYTES
                resource.setrlimit(resource.RLIMIT_AS, (memory, resource.RLIM_INFINITY))
                resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, resource.RLIM_INFINITY))
                attempt()
            except GtadbError as error:
                said.write_text(str(error), "utf-8")
            except BaseException:
                said.write_text(traceback.format_exc(), "utf-8")
            finally:
                os._exit(0)
        _, status, used = os.wait4(child, 0)
        print(f"{used.ru_utime + used.ru_stime:.2f} s", end=" ", file=sys.stderr)
        return said.read_text("utf-8") if said.exists() else f"no refusal; wait status {status}"


if __name__ == "__main__":
    for library in ("gtadb.formats.opendss.reader", "openpyxl", "pyproj", "shapely", "sqlalchemy"):
        __import__(library)
    refusals = {}
    for row, each in LIMITS.items():
        refusals[row] = list(map(under_a_cap, each.attempts))
        print(row, file=sys.stderr)
    print(json.dumps(refusals))
