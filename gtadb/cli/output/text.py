"""Lays out the text that commands print."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from gtadb.model.plan import Tank
from gtadb.model.prose import draining, some

_WIDTH = 100


def section(title: str, body: str) -> str:
    """Return a title above its body, or nothing if the body is empty."""
    return f"{title}\n{body}" if body else ""


def page(*sections: str) -> str:
    """Join the sections that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, sections))


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(
            line,
            _WIDTH,
            initial_indent="  - ",
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for line in lines
    )


def named(ids: Sequence[str]) -> str:
    """Return one bullet that names the first few ids, or nothing if there are none."""
    return bullets([some(ids)] if ids else [])


def tanks(emptying: Iterable[Tank]) -> str:
    return section("Tanks", bullets(map(draining, emptying)))
