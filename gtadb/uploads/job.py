"""The files, exit codes and records that the caller and the reading process share."""

from __future__ import annotations

from dataclasses import dataclass

from gtadb.model.layers import Overlay
from gtadb.uploads.limits import Limits

# These are names in the upload's temporary folder.
JOB_FILE = "job.json"
SENT = "sent"  # holds each uploaded stream, named by its number
UNPACKED = "files"
SCRATCH = "scratch"

# These are exit codes. With 0 the output is what was read, and with `REFUSED` it is a message.
REFUSED = 65
OUT_OF_MEMORY = 66


@dataclass(frozen=True, slots=True)
class Job:
    """The caller's request to the reading process: the uploaded names and how to read them."""

    names: list[str]
    main: str | None
    limits: Limits
    kept: tuple[Overlay, ...] = ()  # stored overlays to apply to the model that is read
    has_base: bool = False  # if true, tables that make no model may be returned as overlays


@dataclass(frozen=True, slots=True)
class Header:
    """The first line of the output. An exported model follows it, if the upload held one."""

    overlays: tuple[Overlay, ...]
    warnings: tuple[str, ...] = ()  # used only when there is no model to hold them
