"""What the caller and the reading process agree on."""

from __future__ import annotations

from dataclasses import dataclass

from gtadb.model.layers import Overlay
from gtadb.uploads.limits import Limits

# In the upload's temporary folder.
JOB_FILE = "job.json"
SENT = "sent"  # each stream, under its number
UNPACKED = "files"
SCRATCH = "scratch"

# Exit codes. With 0 the output is what was read, and with `REFUSED` a message.
REFUSED = 65
OUT_OF_MEMORY = 66


@dataclass(frozen=True, slots=True)
class Job:
    names: list[str]
    main: str | None
    limits: Limits
    kept: tuple[Overlay, ...] = ()  # to lay over what is read
    has_base: bool = False  # tables that are no model may come back as they are


@dataclass(frozen=True, slots=True)
class Heading:
    """The first line of the output. An exported model follows it, unless there was none."""

    overlays: tuple[Overlay, ...]
    warnings: tuple[str, ...] = ()  # if no model holds them
