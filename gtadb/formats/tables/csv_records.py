"""Splitting of delimited text into lists of trimmed cells, within limits on their length."""

from __future__ import annotations

import csv
import functools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from gtadb.formats.encoding import Decoded
from gtadb.formats.spreadsheet import unguarded
from gtadb.formats.tables.report import Place, Report
from gtadb.model.errors import InputError

MOST_LINE = 1_000_000  # characters; the csv module itself limits a cell

_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b\u200e\u200f\u2060\ud800-\udfff]")
_LINE = re.compile(r"(?=.)([^\r\n]*+)\r?\n?", re.DOTALL)  # StringIO would copy the text fourfold
_WORD = re.compile(r"[\w\x80-\U0010ffff]+")
_TEXT_FORMULA = re.compile(r'="(.*)"')  # how exports keep leading zeros from Excel
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


class QuoteError(InputError):
    """A quote is opened and never closed."""


def cleaned(decoded: Decoded, path: Path, report: Report) -> str:
    """Return the text without invisible characters, and warn if its encoding was guessed."""
    text, guessed = decoded
    if "\0" in text:
        raise InputError(f"{path}: not a text table; save it as CSV UTF-8")
    if guessed:
        report.warn(
            f"{path}: not UTF-8, so read as Windows-1252; if these words look wrong, "
            "save it as CSV UTF-8",
            *dict.fromkeys(word[0] for word in _WORD.finditer(text) if not word[0].isascii()),
            kind="encoding",
        )
    return visible(text)


def visible(text: str) -> str:
    """Remove invisible characters and normalise the rest, so that names that look alike match."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")


def records(text: str, delimiter: str, path: Path) -> Iterator[list[str]]:
    """Yield the cells of each row.

    A quote that is never closed would hide the rows after it, so it raises `QuoteError` at the end.
    """
    trimmed = functools.lru_cache(4096)(_trimmed)  # which also keeps one copy of a common word
    reader = csv.reader(_lines(text, path), delimiter=delimiter, skipinitialspace=True)
    number, first_long = 0, None
    try:
        for number, record in enumerate(reader, 1):
            if not first_long and (reader.line_num > number or "\n" in "".join(record[-1:])):
                first_long = number
            yield list(map(trimmed, record))
    except csv.Error:
        problem = f"a cell is longer than {csv.field_size_limit():,} characters"
        remedy = "shorten it, or look for a quote that is not closed"
        raise InputError(f"{Place(path, number + 1)}: {problem}; {remedy}") from None
    if first_long and not _quotes_close(text, delimiter, path):
        remedy = "close it, or if the file is cut off, save it again"
        place = Place(path, first_long)
        raise QuoteError(f"{place}: a quote here or below is not closed; {remedy}")


def keyword(text: str) -> str:
    """Return text in lower case, with the full-width letters of East Asian keyboards made ASCII."""
    return (text if text.isascii() else text.translate(_FULL_WIDTH)).lower()


def column_name(cell: str) -> str:
    """Normalise a header's cell to lower case, with underscores for spaces."""
    return "_".join(keyword(visible(cell)).split())


def _lines(text: str, path: Path) -> Iterator[str]:
    for number, found in enumerate(_LINE.finditer(text), 1):
        if len(line := found[1]) > MOST_LINE:
            problem = f"longer than {MOST_LINE:,} characters"
            raise InputError(f"{path}, line {number}: {problem}; save it as CSV UTF-8")
        yield line + "\n"


def _quotes_close(text: str, delimiter: str, path: Path) -> bool:
    lines = _lines(text, path)
    try:
        for _ in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def _trimmed(cell: str) -> str:
    """Strip a cell of spaces, and of the wrappers that make a spreadsheet treat it as text."""
    bare = cell.strip()
    if not bare.startswith(("=", "'")):
        return bare
    formula = _TEXT_FORMULA.fullmatch(bare)
    return (formula[1] if formula else unguarded(cell)).strip()
