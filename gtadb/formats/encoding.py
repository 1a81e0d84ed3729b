"""Reads a text file in any of the encodings that people save them in."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import NamedTuple

from gtadb.model.errors import InputError

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Latin-1 has a letter for the five bytes that Windows-1252 lacks, so names stay distinct.
_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


class Decoded(NamedTuple):
    text: str  # without its byte-order mark or DOS's end-of-file mark
    guessed: bool  # it was not Unicode, and was taken for Windows-1252


def read_text(path: Path, save_as: str = "UTF-8") -> Decoded:
    """`save_as` is the remedy for a file that is not in the encoding that it is marked with."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return decode(data, path, save_as)


def decode(data: bytes, path: Path, save_as: str = "UTF-8") -> Decoded:
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: not valid {encoding}; save it as {save_as}") from None
        text, guessed = data.decode("latin-1").translate(_WINDOWS_1252), True
    return Decoded(text.removeprefix("\ufeff").rstrip("\x1a"), guessed)
