"""Conversion of a feature's typed values to the text of a table's cells."""

from __future__ import annotations

import json
import math
import re

from gtadb.formats.workbook.cells import tidy

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_LONGEST_KEY = 32  # bytes; a longer blob is a picture or a document


def cell(value: object) -> str:
    """Return a value as text, which is empty for null and NaN.

    A whole number gets no fraction, because it may be an id or a code.
    """
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float):
        text = "" if math.isnan(value) else repr(value).removesuffix(".0")
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, bytes):
        return value.hex() if len(value) <= _LONGEST_KEY else f"({len(value)} bytes)"
    return "" if value is None else cell(json.dumps(value, ensure_ascii=False))
