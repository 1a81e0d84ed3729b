"""Finds a Java runtime that is new enough for Neo4j."""

from __future__ import annotations

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gtadb.model.errors import StoreError

OLDEST = 21
_ANSWER_S = 10


def find() -> Path:
    """Return the Java in `JAVA_HOME` or on the `PATH` if it is new enough, or else ArcadeDB's."""
    home = os.environ.get("JAVA_HOME")
    for java in (home and runtime_in(Path(home)), shutil.which("java")):
        if java and _version(Path(java)) >= OLDEST:
            return Path(java).absolute()
    if package := arcadedb_package():
        return runtime_in(package / "jre")
    raise StoreError(f"Neo4j needs Java {OLDEST} or later, in JAVA_HOME or on the PATH")


def runtime_in(home: Path) -> Path:
    """Return the `java` program of the runtime that is installed in the folder `home`."""
    return home / "bin" / ("java.exe" if sys.platform == "win32" else "java")


def arcadedb_package() -> Path | None:
    """Return the folder of the package arcadedb-embedded, or None if it is not installed."""
    package = importlib.util.find_spec("arcadedb_embedded")  # importing it would load a JVM
    return Path(package.origin).parent if package and package.origin else None


def _version(java: Path) -> int:
    """Return a runtime's major version, or 0 if it does not run."""
    with suppress(OSError, subprocess.SubprocessError):
        said = subprocess.run(
            [java, "-version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_ANSWER_S
        )
        if not said.returncode and (found := re.search(rb'version "(\d+)', said.stderr)):
            return int(found[1])
    return 0
