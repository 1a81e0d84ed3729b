"""Writing of files whole or not at all, so that a failure does not spoil an earlier version."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from gtadb.model.errors import InputError


def write_whole(path: Path, pieces: Iterable[str | bytes]) -> None:
    """Write the pieces to a temporary file, and then move that file to `path`."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with _drafting(path, draft):
        with draft.open("wb") as file:
            file.writelines(p.encode() if isinstance(p, str) else p for p in pieces)
        draft.replace(path)


def write_folder(path: Path, files: Mapping[str, bytes], obsolete: Iterable[str] = ()) -> None:
    """Write files into a folder. An existing folder keeps its other files, except the `obsolete`.

    In an existing folder, the first of `files` is removed first and put in place last. An
    interrupted write therefore never leaves that file among a mix of old and new ones.
    """
    exists = os.path.isdir(path)  # noqa: PTH112, as Path raises for a name that is too long
    draft = (path if exists else path.parent) / f".gtadb.{os.getpid()}"
    with _drafting(path, draft):
        draft.mkdir()
        for name, data in files.items():
            (draft / name).write_bytes(data)
        if not exists:
            draft.rename(path)
            return
        for name in (*files, *obsolete):
            (path / name).unlink(missing_ok=True)
        for name in reversed([*files]):
            (draft / name).rename(path / name)


@contextmanager
def _drafting(path: Path, draft: Path) -> Iterator[None]:
    """Turn an `OSError` into an `InputError`, and always remove the temporary file or folder."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
