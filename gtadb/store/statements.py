"""Loads the files in `cypher/`. Each opens with a comment on its purpose and its parameters."""

from __future__ import annotations

from functools import cache
from importlib.resources import files


@cache
def statement(name: str, folder: str = "store") -> str:
    """Return the text of the named file, which may lie in a subfolder of `folder`."""
    top = files("gtadb.cypher") / folder
    places = (place / f"{name}.cypher" for place in (top, *top.iterdir()))
    return next(path for path in places if path.is_file()).read_text("utf-8")
