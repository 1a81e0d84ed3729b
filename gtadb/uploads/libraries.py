"""The code that the readers run on, which is all that they may read beside the upload."""

from __future__ import annotations

import contextlib
import importlib
import os
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from gtadb.formats.encoding import read_text
from gtadb.formats.exported import is_exported

_SYSTEM = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache")
_NEEDED = {".inp": "wntr", ".json": "pandapower"}


def library_paths() -> list[Path]:
    """Not all of `sys.path`, which often starts with the server's own folder and its secrets."""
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


def load_libraries(inputs: Iterable[Path]) -> None:
    """As they are imported, they look round the system in ways that differ from one to another."""
    for path in inputs:
        library = _NEEDED.get(path.suffix.lower())
        if library and not is_exported(read_text(path).text):
            with contextlib.suppress(ModuleNotFoundError):  # the reader says what to install
                importlib.import_module(library)
