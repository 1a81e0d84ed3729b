"""Installs gtadb with no extras into a new environment, and uses it as a newcomer would.

`wheel` builds the working tree into an sdist, and that into a wheel. `git` installs the last commit
from a local URL. All happens in a temporary folder, and nothing is left running. Neo4j comes
from the user's cache, or is fetched into it.
"""

import argparse
import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from urllib.parse import urljoin

import psutil
import requests
from support.paths import ROOT

PATIENCE_S = 300
_LINE = {"type": "LineString", "coordinates": [[10, 50], [10.01, 50]]}
_ROAD = {"type": "Feature", "geometry": _LINE, "properties": {"id": "road", "kind": "line"}}
FILES = {
    "feeder.dss": """New Circuit.c basekv=12.47 bus1=a
        New Line.switch bus1=a bus2=b switch=yes
        New Line.road bus1=b bus2=c length=1
        New Load.house bus1=c kv=12.47 kw=100""",
    "water.inp": "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 1\n[PIPES]\nP R J 100 200 120\n"
    "[OPTIONS]\nUnits LPS\n",
    "links.csv": "component,needs\njunction.J,house\n",
    "map.geojson": json.dumps({"type": "FeatureCollection", "features": [_ROAD]}),
    "net.json": '{"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {}}',
    "assets.toml": 'database = "assets.db"\n[[components]]\ntable = "gear"\nid = "{name}"\n',
    "assets.db": "",
}


def wheel(folder):
    """Built from a copy, since setuptools leaves its work where the sources are."""
    tracked = run(["git", "ls-files", "-co", "--exclude-standard"], ROOT).stdout.splitlines()
    names = {name for name in tracked if (ROOT / name).is_file()}
    for name in names:
        (copy := folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy)
    run([sys.executable, "-m", "build", "--outdir", "dist", "source"], folder)
    shutil.rmtree(folder / "source")
    with tarfile.open(next(folder.glob("dist/*.tar.gz"))) as sdist:
        lacking = names - {name.partition("/")[2] for name in sdist.getnames()}
    assert lacking <= {".gitignore"}, f"the sdist lacks {lacking}"
    return str(next(folder.glob("dist/*.whl")))


def git(folder):
    return f"git+{ROOT.as_uri()}"


def run(command, folder, code=0, **options):
    options |= {"capture_output": True, "text": True, "timeout": PATIENCE_S}
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, **options)
    assert done.returncode == code, f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}"
    return done


class Installed:
    """The command of a new environment, with its own data and only the caller's mirror."""

    def __init__(self, requirement, python, folder, bytecode="--no-compile"):
        run([python, "-m", "venv", "environment"], folder)
        scripts = folder / "environment" / "bin"
        run([scripts / "pip", "install", bytecode, requirement], folder)
        self.folder, self.program = folder, scripts / "gtadb"
        ours = ("GTADB_", "NEO4J_", "NUMBA_", "PYTHON")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        self.environment["GTADB_HOME"] = str(folder / "home")
        self.environment["GTADB_MAVEN_URL"] = os.environ.get("GTADB_MAVEN_URL", "")
        for name, text in FILES.items():
            (folder / name).write_text(text)

    def __call__(self, line, code=0):
        return run([self.program, *line.split()], self.folder, code, env=self.environment)

    def json(self, line):
        return json.loads(self(f"{line} --json").stdout)


def it_plans(gtadb):
    assert re.fullmatch(r"gtadb \d\S+\n", gtadb("--version").stdout)
    plan = gtadb.json("restore example:ship")
    assert plan["optimal"] and "aaw" in plan["served"], plan


def it_reads_and_solves_opendss_and_epanet(gtadb):
    lost = gtadb.json("impact feeder.dss water.inp links.csv --fail road")["lost"]
    assert {"Load.house", "junction.J"} <= set(lost), lost


def it_names_each_missing_extra(gtadb):
    (gtadb.folder / "book.xlsx").write_bytes(b"PK\x05\x06" + bytes(18))  # an empty zip
    with socket.create_server(("127.0.0.1", 0)) as own:
        for extra, line in (
            ("excel", "restore book.xlsx"),
            ("excel", "export example:ship -o ship.xlsx"),
            ("gis", "restore map.geojson"),
            ("pandapower", "restore net.json"),
            ("sql", "restore assets.toml"),
            ("dask", f"contingency example:ship --scheduler 127.0.0.1:{own.getsockname()[1]}"),
        ):
            said = gtadb(line, code=2).stderr
            assert f"pip install '.[{extra}]'" in said and said.count("\n") == 1, said


def it_stores_and_queries(gtadb):
    try:
        gtadb("import example:ship --name ship")
        rows = gtadb.json("query needs model=ship id=aaw")
        assert [row["needs"] for row in rows] == ["radar-1", "radar-2"], rows
        assert gtadb.json("db status")["engine"] == "neo4j"
    finally:
        gtadb("db stop")


def its_demo_serves_until_ctrl_c(gtadb):
    with _demo(gtadb) as (process, link), requests.Session() as browser:
        browser.trust_env = False  # so that no proxy is asked

        def ask(method, path, **options):
            answer = browser.request(method, urljoin(link, path), timeout=PATIENCE_S, **options)
            assert answer.ok and "sign-in" not in answer.url, f"{path}: {answer.text}"
            return answer

        page = ask("GET", link).text + ask("GET", "/models/town").text
        files = set(re.findall(r'"(/(?:static|leaflet)/[^"]+)"', page))
        assert {Path(file).suffix for file in files} >= {".css", ".js", ".svg"}, files
        assert all(ask("GET", file).content for file in files)

        browser.headers["X-CSRFToken"] = re.search(r'"csrf-token" content="(.*?)"', page)[1]
        feeder = {"files": ("feeder.dss", FILES["feeder.dss"])}
        ask("POST", "/api/v1/models", data={"name": "feeder"}, files=feeder)
        job = ask("POST", "/api/v1/jobs", json={"model": "feeder", "fail": ["road"]}).json()["id"]
        _until(lambda: ask("GET", f"/api/v1/jobs/{job}").json()["state"] == "done")

        started = psutil.Process(process.pid).children(recursive=True)
        assert len(started) >= 2, "it should have started a worker and the database"
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(PATIENCE_S) == 0
        _until(lambda: not any(map(_runs, started)), seconds=10)


@contextlib.contextmanager
def _demo(gtadb):
    command, log = [gtadb.program, "demo", "--port", "0"], gtadb.folder / "demo.log"
    options = {"cwd": gtadb.folder, "env": gtadb.environment, "start_new_session": True}
    with log.open("w") as file, subprocess.Popen(command, stdout=file, **options) as process:
        try:
            _until(lambda: process.poll() is not None or "Ctrl-C" in log.read_text())
            assert process.poll() is None, "the demo has ended"
            yield process, re.search(r"http://127\.0\.0\.1:\S+", log.read_text())[0]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            gtadb("db stop")


def _runs(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


def _until(probe, seconds=PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not probe():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)


SOURCES = {"wheel": wheel, "git": git}
CHECKS = (
    it_plans,
    it_reads_and_solves_opendss_and_epanet,
    it_names_each_missing_extra,
    it_stores_and_queries,
    its_demo_serves_until_ctrl_c,
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", choices=SOURCES)
    parser.add_argument("--python", default=sys.executable, help="the one to install into")
    asked = parser.parse_args()
    # A shell's background job ignores Ctrl-C, and the demo would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for source in asked.sources:
        with tempfile.TemporaryDirectory(prefix="gtadb-install-") as scratch:
            folder = Path(scratch).resolve()
            installed = Installed(SOURCES[source](folder), asked.python, folder)
            for check in CHECKS:
                check(installed)
                print(f"{source}: {check.__name__.replace('_', ' ')}", flush=True)
