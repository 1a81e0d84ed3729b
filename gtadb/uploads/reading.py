"""Stores an upload's files, runs the reading process, and loads the model that it returns."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, NamedTuple

from gtadb.model.errors import InputError
from gtadb.model.layers import Overlay
from gtadb.model.network import Network
from gtadb.uploads.job import JOB_FILE, SCRATCH, SENT, UNPACKED, Header, Job
from gtadb.uploads.limits import ByteBudget, Limits
from gtadb.uploads.names import relative_path


class Upload(NamedTuple):
    """The result of reading an upload. `network` is None if the upload held only overlays."""

    network: Network | None
    overlays: tuple[Overlay, ...]
    warnings: tuple[str, ...]  # used only when there is no network to hold them


def read_layered(
    files: Iterable[tuple[str, IO[bytes]]],
    main: str | None,
    kept: tuple[Overlay, ...],
    has_base: bool,
    limits: Limits | None = None,
) -> Upload:
    """Read an upload, and apply the `kept` overlays to it.

    Each of `files` is a name, perhaps with folders, and its content. A `.zip` is unpacked. `main`
    names the file to read, where several could be the master. If the caller already has a base
    model (`has_base`), the upload may consist of overlays alone.

    Any thread may call this. An upload that is faulty or past a limit raises an `InputError` whose
    message is fit to show its sender.
    """
    import msgspec

    from gtadb.formats.model_json.reader import read_exported
    from gtadb.uploads.process import run_reader

    limits = limits or Limits()
    with tempfile.TemporaryDirectory(prefix="gtadb-upload-") as temporary:
        folder = Path(temporary).resolve()
        for part in (SENT, UNPACKED, SCRATCH):
            (folder / part).mkdir()
        names = _store(files, folder / SENT, limits)
        main = (main or "").encode(errors="replace").decode().strip()
        job = Job(names, main or None, limits, kept, has_base)
        (folder / JOB_FILE).write_bytes(msgspec.json.encode(job))
        first, _, model = run_reader(folder, limits).partition("\n")
    header = msgspec.json.decode(first, type=Header)
    network = read_exported(model, Path("the upload")) if model else None
    return Upload(network, header.overlays, header.warnings)


def _store(files: Iterable[tuple[str, IO[bytes]]], folder: Path, limits: Limits) -> list[str]:
    budget = ByteBudget(limits.sent_bytes, "as sent")
    names: list[str] = []
    for name, stream in files:
        if not name and not stream.read(1):  # a browser sends this for a field left empty
            continue
        limits.check_count(len(names) + 1)
        path = relative_path(name)
        with (folder / str(len(names))).open("wb") as file:
            budget.copy(stream, file)
        names.append(str(path))
    if not names:
        raise InputError("no file was sent: choose the model's files, or a zip of them")
    return names
