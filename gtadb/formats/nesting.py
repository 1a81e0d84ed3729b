"""A limit on how deeply JSON and TOML may be nested.

Their parsers recurse, or take quadratic time, on deeply nested text, so the depth is checked before
the text is parsed.
"""

from __future__ import annotations

import re
from itertools import accumulate

from gtadb.model.errors import InputError

MOST_LEVELS = 32

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_ALL_BUT_BRACKETS = re.compile(rf'(?:{_STRING}|[^"\[\]{{}}]++)++', re.DOTALL)
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    rf"|{_STRING}|'[^']*+'?|#[^\n]*+",
    re.DOTALL,
)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def check_json(text: str, where: object) -> None:
    """Raise an `InputError` that names `where` if the JSON is nested too deeply."""
    _check_levels(_depth(text), where)


def is_cut_short(json: str) -> bool:
    """Return whether the JSON opens more objects than it closes, as a truncated file does."""
    brackets = _ALL_BUT_BRACKETS.sub("", json)
    return brackets.count("{") > brackets.count("}")


def check_toml(text: str, where: object) -> None:
    """Raise `InputError` if the TOML is nested too deeply. Each dot in a key counts as a level."""
    bare = _TOML_TEXT.sub("", text)
    dots = max(piece.count(".") for piece in re.split(r"[\n=,]", bare))
    _check_levels(max(_depth(bare), dots + 1), where)


def _depth(text: str) -> int:
    return max(accumulate(map(_STEPS.__getitem__, _ALL_BUT_BRACKETS.sub("", text))), default=0)


def _check_levels(levels: int, where: object) -> None:
    if levels > MOST_LEVELS:
        raise InputError(f"{where}: nested more than {MOST_LEVELS} deep; write it more plainly")
