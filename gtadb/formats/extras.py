"""Importing of optional libraries, which are installed only with an extra."""

from __future__ import annotations

import importlib
from typing import Any

from gtadb.model.errors import InputError


def library(module: str, extra: str, task: str) -> Any:
    """Import a module, or raise an `InputError` that names the extra which `task` needs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{task} needs the extra '{extra}': pip install '.[{extra}]'") from None
