"""Small pieces of the text that commands print."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from gtadb.model.plan import Tank

_WIDTH = 100
_MOST_NAMED = 8


def section(title: str, body: str) -> str:
    return f"{title}\n{body}" if body else ""


def page(*sections: str) -> str:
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


def some(names: Sequence[str]) -> str:
    """The first few, and a count of the rest."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 10 else f"{value:.3g}"


def moment(milliseconds: int) -> str:
    """Since 1970, as ISO 8601 in UTC."""
    return datetime.fromtimestamp(milliseconds // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def tanks(draining: Iterable[Tank]) -> str:
    return section(
        "Tanks",
        bullets(
            f"{tank.tank} is empty after {tank.hours:.1f} h, and then loses "
            + (f"{count(len(tank.lost), 'load')}: {some(tank.lost)}" if tank.lost else "no load")
            for tank in draining
        ),
    )
