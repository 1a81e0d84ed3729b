"""The limits on the size of an upload, and on the time and memory that reading it may take."""

from __future__ import annotations

from dataclasses import dataclass
from typing import IO

from gtadb.model.errors import InputError

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 250_000_000
MOST_FILES = 2_000

_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True, slots=True)
class Limits:
    """The sizes, time and memory that one upload may take."""

    sent_bytes: int = MOST_BYTES
    unpacked_bytes: int = MOST_UNPACKED_BYTES
    files: int = MOST_FILES
    seconds: float = 120
    memory_bytes: int = 2_000_000_000
    model_bytes: int = 100_000_000  # the exported model, which the caller's process has to parse
    kernel: bool = True  # if false, read as on a system that has no Landlock or seccomp

    def check_count(self, files: int) -> None:
        if files > self.files:
            raise InputError(f"the upload has more than {self.files:,} files: send the model alone")


class ByteBudget:
    """A limit on the total number of bytes that several copy operations may write."""

    def __init__(self, most_bytes: int, measured: str) -> None:
        self._left = most_bytes
        self._refusal = f"the upload is larger than {in_words(most_bytes)} {measured}"

    def copy(self, source: IO[bytes], target: IO[bytes]) -> None:
        while chunk := source.read(_CHUNK_BYTES):
            self._left -= len(chunk)
            if self._left < 0:
                raise InputError(f"{self._refusal}: send less, or use gtadb import")
            target.write(chunk)


def in_words(size_bytes: int) -> str:
    return f"{size_bytes / 1e9:g} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:g} MB"
