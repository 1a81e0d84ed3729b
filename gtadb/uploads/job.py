"""What the caller and the reading process agree on."""

from __future__ import annotations

from dataclasses import dataclass

from gtadb.uploads.limits import Limits

# In the upload's temporary folder.
JOB_FILE = "job.json"
SENT = "sent"  # each stream, under its number
UNPACKED = "files"
SCRATCH = "scratch"

# Exit codes. With 0 the output is an exported model, and with `REFUSED` a message.
REFUSED = 65
OUT_OF_MEMORY = 66


@dataclass(frozen=True, slots=True)
class Job:
    names: list[str]
    main: str | None
    limits: Limits
