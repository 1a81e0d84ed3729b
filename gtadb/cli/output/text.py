"""Lays out the text that commands print."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import click

from gtadb.cli.output.terminal import escaped, page_width
from gtadb.model.network import Network
from gtadb.model.plan import Tank
from gtadb.model.prose import count, draining, some_named

SHOW_MODEL_WARNINGS = "gtadb.model_warnings"  # the key of that flag in click's `Context.meta`
_WIDEST_PROSE = 100


def section(title: str, body: str) -> str:
    """Return a title above its body, or nothing if the body is empty."""
    return f"{title}\n{body}" if body else ""


def page(*sections: str) -> str:
    """Join the sections that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, sections))


def one_line(text: str) -> str:
    """Return a user's text on one line, so that no part of it can pass for a step or a column."""
    return escaped(" ".join(text.split()))


def wrapped(text: str, first: str, rest: str) -> str:
    """Wrap text after the prefix `first`, and begin each further line with `rest`."""
    return textwrap.fill(
        one_line(text),
        min(page_width(), _WIDEST_PROSE),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def fits(text: str) -> bool:
    """Return whether no line of the text is wider than the page."""
    return max(map(len, text.splitlines()), default=0) <= page_width()


def bullets(lines: Iterable[str], indent: int = 2) -> str:
    margin = " " * indent
    return "\n".join(wrapped(line, f"{margin}- ", f"{margin}  ") for line in lines)


def heading(title: str, *facts: str) -> str:
    """Return a title above an indented line for each fact that is not empty."""
    lines = (wrapped(fact, "  ", "    ") for fact in facts if fact)
    return "\n".join([wrapped(title, "", "    "), *lines])


def named(ids: Sequence[str], names: Mapping[str, str] | None = None) -> str:
    """Return one bullet that names the first few ids, or nothing if there are none."""
    return bullets([some_named(ids, names or {})] if ids else [])


def names_in(network: Network) -> dict[str, str]:
    """Return the name of each component that has one, by its id."""
    return {c.id: c.name for c in network if "name" in c.attributes}


def tanks(emptying: Iterable[Tank], names: Mapping[str, str]) -> str:
    return section("Tanks", bullets(str(draining(tank, names)) for tank in emptying))


def about_model(warnings: Sequence[str]) -> str:
    """Count the warnings about a model in one line, or list them under `--model-warnings`."""
    context = click.get_current_context(silent=True)
    wanted = context.meta.get(SHOW_MODEL_WARNINGS) if context else None
    if wanted or not warnings:
        return section("Warnings about the model", bullets(warnings))
    flag = "--json" if wanted is None else "--model-warnings"
    return f"The model has {count(len(warnings), 'warning')}, which {flag} shows."
