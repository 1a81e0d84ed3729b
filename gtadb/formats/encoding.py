"""Reading of text files in the encodings that editors and spreadsheets commonly save."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gtadb.model.errors import InputError

MOST_BYTES = 500_000_000  # the size limit for a file whose format has no limit of its own

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Latin-1 has a letter for the five bytes that Windows-1252 lacks, so names stay distinct.
_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
_STRAYS = {0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)}


class Decoded(NamedTuple):
    """The text of a file, and whether its encoding had to be guessed."""

    text: str  # without its byte-order mark or DOS's end-of-file mark
    guessed: bool  # it was not Unicode, and was taken for Windows-1252


def read_text(path: Path, save_as: str = "UTF-8", most_bytes: int = MOST_BYTES) -> Decoded:
    """Read a file and decode it.

    If the file is not valid in the encoding that it is marked with, the error tells the user to
    save it in the encoding `save_as`.
    """
    return decode(read_bytes(path, most_bytes), path, save_as)


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """Read a file or a pipe, and raise `InputError` if it is unreadable or too large."""
    with reading(path):
        check_size(path.stat().st_size, path, most_bytes)
        with path.open("rb") as file:
            data = file.read(-1 if path.is_file() else most_bytes + 1)  # a pipe has no size
    check_size(len(data), path, most_bytes)
    return data


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that says `name` cannot be read."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def check_size(size: int, path: Path, most_bytes: int = MOST_BYTES) -> None:
    if size > most_bytes:
        raise InputError(f"{path}: larger than {most_bytes // 10**6:,} MB; split it")


def decode(data: bytes, path: Path, save_as: str = "UTF-8") -> Decoded:
    """Decode bytes by their byte-order mark, or else as UTF-8, or failing that as Windows-1252.

    A zero among the first two bytes indicates UTF-16 without a mark.
    """
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: not valid {encoding}; save it as {save_as}") from None
        text, guessed = _guess(data), True
    return Decoded(text.removeprefix("\ufeff").rstrip("\x1a"), guessed)


def _guess(data: bytes) -> str:
    """Decode bytes that are not valid UTF-8 as Windows-1252.

    If the text is mostly UTF-8, as happens after an edit in another program, only the invalid bytes
    are read as Windows-1252.
    """
    valid = data.decode("utf-8", "ignore")
    letters = len(valid) - len(valid.encode("ascii", "ignore"))
    if letters > len(data) - len(valid.encode()):
        return data.decode("utf-8", "surrogateescape").translate(_STRAYS)
    return data.decode("latin-1").translate(_WINDOWS_1252)
