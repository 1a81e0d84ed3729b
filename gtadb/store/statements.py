"""The files in `cypher/`. Each opens with a comment that says what it does and what it takes."""

from __future__ import annotations

from functools import cache
from importlib.resources import files


@cache
def statement(name: str, folder: str = "store") -> str:
    return (files("gtadb.cypher") / folder / f"{name}.cypher").read_text("utf-8")
