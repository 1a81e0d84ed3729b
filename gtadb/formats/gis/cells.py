"""Typed values as the text of a table's cells."""

from __future__ import annotations

import json
import math
import re
import unicodedata

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_INVISIBLE = re.compile("[\0\ufeff\u200b\u200e\u200f\u2060\ud800-\udfff]")
_LONGEST_KEY = 32  # bytes; a longer blob is a picture or a document


def cell(value: object) -> str:
    """Empty for null and NaN. A whole number has no fraction, since it may be an id or a code."""
    if isinstance(value, str):
        text = _INVISIBLE.sub("", value).replace("\xa0", " ")
        return unicodedata.normalize("NFC", text).strip()
    if isinstance(value, float):
        text = "" if math.isnan(value) else repr(value).removesuffix(".0")
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, bytes):
        return value.hex() if len(value) <= _LONGEST_KEY else f"({len(value)} bytes)"
    return "" if value is None else cell(json.dumps(value, ensure_ascii=False))
