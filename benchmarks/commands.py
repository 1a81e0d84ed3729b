"""Times whole commands, cold and warm, against a reference program. Prints a Markdown table.

    python benchmarks/commands.py NETWORKS

NETWORKS is a folder of OpenDSS models: see docs/internals/benchmarks.md. A cold run starts with an
empty numba cache, as in a new environment. Times are CPU times, and leave out the database server.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import show

IEEE9500 = "ieee9500/Master-bal-initial-config.dss"
REPEATS = 3
NUMPY = "import numpy"
OPENDSS = """
import sys
from dss import DSS
DSS.AllowChangeDir = DSS.Error.EarlyAbort = False
DSS.Text.Command = f'redirect "{sys.argv[1]}"'
DSS.Text.Command = "set maxiterations=300 maxcontroliter=200"
DSS.ActiveCircuit.Solution.Solve()
assert DSS.ActiveCircuit.Solution.Converged
"""


def cpu_seconds(arguments, **variables):
    """Run Python with these arguments, and return the CPU seconds that it takes.

    Bytecode is cached, as it is for an installed package.
    """
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def gtadb(*arguments, **variables):
    return cpu_seconds(["-m", "gtadb", *arguments], **variables)


def compared(command, peer):
    """Return a row's cells: the reference's time, and the command's cold and warm times."""
    gtadb(*command)
    with tempfile.TemporaryDirectory() as empty:
        cold = gtadb(*command, NUMBA_CACHE_DIR=empty)
    pairs = [(cpu_seconds(["-c", *peer]), gtadb(*command)) for _ in range(REPEATS)]
    theirs, warm = map(median, zip(*pairs, strict=True))
    return [f"{theirs:.2f} s", *(f"{s:.2f} s ({s / theirs:.1f})" for s in (cold, warm))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", type=Path)
    master = str((parser.parse_args().networks / IEEE9500).resolve())
    with tempfile.TemporaryDirectory() as home:
        os.environ["GTADB_HOME"] = home
        os.environ.pop("NEO4J_URI", None)
        rows = [
            [f"`{command}`", f"`{NUMPY}`", *compared(command.split(), [NUMPY])]
            for command in ("--help", "restore example:ship", "restore example:town")
        ]
        cells = compared(["restore", master, "--fail", "Line.ln6199560-1"], [OPENDSS, master])
        rows.append(["`restore` on IEEE 9500", "OpenDSS reads and solves it", *cells])
        try:
            gtadb("db", "start")
            gtadb("import", "example:town", "--name", "town")
            cells = compared(["query", "impact", "model=town", "id=mill-road"], ["import neo4j"])
        finally:
            gtadb("db", "stop")
        rows.append(["`query impact` on the town", "`import neo4j`", *cells])
    show(["Command", "Reference", "Reference time", "Cold", "Warm"], rows)


if __name__ == "__main__":
    main()
