"""Restricts Python code, such as pandas and openpyxl, to the upload's folder on any system.

An audit hook sees what Python's own functions are asked to do. It stops a library that a file has
misled, but it cannot stop native code.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_LISTS = ("os.listdir", "os.scandir")
_CHANGES = ("os.mkdir", "os.remove", "os.rmdir", "os.rename", "os.truncate", "os.chmod")
_NEVER = (
    *("socket.", "subprocess.", "os.exec", "os.fork", "os.posix_spawn", "os.spawn", "os.system"),
    *("os.startfile", "os.kill", "os.link", "os.symlink", "os.chdir", "_winapi.CreateProcess"),
)


def watch_python(folder: Path, libraries: Sequence[Path]) -> None:
    """Install a hook that lets Python change only `folder`, and read only that and `libraries`."""

    def check(name: Any, allowed: Sequence[Path]) -> None:
        if not isinstance(name, int):  # an integer is a file that is already open
            path = Path(os.fsdecode(name or ".")).resolve()
            if not any(map(path.is_relative_to, allowed)):
                raise PermissionError(errno.EACCES, "outside the upload")

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event == "open":
            check(details[0], [folder] if details[2] & _WRITING else [folder, *libraries])
        elif event in _LISTS:
            check(details[0], [folder, *libraries])
        elif event in _CHANGES:
            for name in details[: 2 if event == "os.rename" else 1]:
                check(name, [folder])
        elif event.startswith(_NEVER):
            raise PermissionError(errno.EPERM, "not while reading an upload")

    sys.addaudithook(hook)
