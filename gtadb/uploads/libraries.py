"""Finds and loads the readers' libraries, which are all that may be read besides the upload."""

from __future__ import annotations

import contextlib
import importlib
import mimetypes
import os
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from gtadb.formats.sources import json_kind

_SYSTEM = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache")
_NEEDED = {
    ".dss": ("opendssdirect",),
    ".inp": ("scipy.sparse.csgraph",),
    "pandapower": ("pandapower",),
    **dict.fromkeys((".xlsx", ".xlsm"), ("openpyxl",)),
    **dict.fromkeys(("geojson", ".gpkg"), ("pyproj", "shapely", "scipy.spatial")),
    ".toml": ("openpyxl", "pyproj", "shapely", "scipy.spatial", "sqlalchemy"),
}


def library_paths() -> list[Path]:
    """Return the paths of the libraries that the reading process may read.

    This is not all of `sys.path`, which often starts with the server's own folder and its secrets.
    """
    installed = [p for p in map(Path, sys.path) if p.name in ("site-packages", "dist-packages")]
    paths = [
        Path(__file__).parents[1],
        *installed,
        *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")),
        *(Path(sys.base_prefix, name) for name in ("lib", "DLLs")),
        *map(Path, _SYSTEM),
        *map(Path, filter(os.path.isabs, os.environ.get("LD_LIBRARY_PATH", "").split(":"))),
    ]
    return [path.resolve() for path in paths if path.exists()]


def load_libraries(files: Iterable[Path]) -> None:
    """Import the libraries that these files need, before the audit hook is installed.

    While they are imported, libraries inspect the system in ways that the hook cannot anticipate.
    """
    mimetypes.knownfiles.clear()  # openpyxl would make it read the system's lists, which fails
    for path in files:
        for library in _NEEDED.get(json_kind(path) or path.suffix.lower(), ()):
            with contextlib.suppress(ModuleNotFoundError):  # the reader says what to install
                importlib.import_module(library)
