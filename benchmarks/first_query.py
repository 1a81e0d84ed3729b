"""Times a newcomer's path from `pip install` to the answer of a first query, and a later start.

It installs this checkout into a new environment, and gives it an empty cache and data folder, so
Neo4j is fetched again. pip uses its own cache as usual. The reference is ArcadeDB, which pip has
installed by then.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import show, timed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import installs

QUERY = "query impact model=town id=hospital"
FETCH = "from gtadb.store.local.neo4j import Neo4jServer; Neo4jServer.release.fetched()"


def steps(gtadb, engine):
    """Yield the name and seconds of each step in a new data folder."""
    gtadb.environment |= {"GTADB_ENGINE": engine, "GTADB_HOME": str(gtadb.folder / engine)}
    python = [gtadb.program.with_name("python"), "-c", FETCH]
    options = {"env": gtadb.environment, "cwd": gtadb.folder, "check": True}
    yield "Fetch", timed(subprocess.run, python, **options)[0] if engine == "neo4j" else 0
    try:
        yield "First start", timed(gtadb, "db start")[0]
        yield "Import the town", timed(gtadb, "import example:town --name town")[0]
        seconds, answer = timed(gtadb, f"{QUERY} --json")
        assert json.loads(answer.stdout)
        yield "First query", seconds
        gtadb("db stop")
        yield "A later start", timed(gtadb, "db start")[0]
    finally:
        gtadb("db stop")


def main():
    with tempfile.TemporaryDirectory(prefix="gtadb-first-") as scratch:
        folder = Path(scratch).resolve()
        wheel = installs.wheel(folder)
        install_s, gtadb = timed(installs.Installed, wheel, sys.executable, folder, "--compile")
        # The cache is found through the first variable on Linux, and through the second on macOS.
        gtadb.environment |= dict.fromkeys(("XDG_CACHE_HOME", "HOME"), str(folder / "user"))
        runs = [
            {"pip install": install_s, **dict(steps(gtadb, engine))}
            for engine in ("neo4j", "arcadedb")
        ]
    for run in runs:
        later_s = run.pop("A later start")
        run |= {"From pip install to the answer": sum(run.values()), "A later start": later_s}
    rows = [[step, *(f"{run[step]:.1f}" for run in runs)] for step in runs[0]]
    show(["Seconds", "Neo4j", "ArcadeDB"], rows)


if __name__ == "__main__":
    main()
