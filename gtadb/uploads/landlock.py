"""Restricts this process to a set of files with Linux's Landlock. See landlock(7)."""

from __future__ import annotations

import ctypes
import os
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_ASK_VERSION = _PATH_BENEATH = 1

_WRITE_FILE, _READ_FILE, _READ_DIR, _REMOVE_DIR, _REMOVE_FILE = (1 << n for n in range(1, 6))
_MAKE_DIR, _MAKE_FILE, _TRUNCATE = 1 << 7, 1 << 8, 1 << 14
_READ = _READ_FILE | _READ_DIR
_CHANGE = _WRITE_FILE | _TRUNCATE | _MAKE_FILE | _MAKE_DIR | _REMOVE_FILE | _REMOVE_DIR
# The number of file rights in each version; later versions have 16.
_RIGHTS_IN_VERSION = {1: 13, 2: 14, 3: 15, 4: 15}
_TCP = _SIGNALS_AND_ABSTRACT_SOCKETS = 0b11


def version() -> int:
    """Return Landlock's ABI version, or 0 if the kernel lacks it or a container hides it."""
    return max(_call(_CREATE_RULESET, None, 0, _ASK_VERSION), 0) if sys.platform == "linux" else 0


def restrict(folder: Path, readable: Iterable[Path]) -> None:
    """Deny everything that Landlock can, except working in `folder` and reading `readable`.

    The restriction binds the calling thread and those started later, and needs `no_new_privs`.
    """
    known = version()
    rights = (1 << _RIGHTS_IN_VERSION.get(known, 16)) - 1
    denied = struct.pack(
        "=QQQ", rights, _TCP * (known >= 4), _SIGNALS_AND_ABSTRACT_SOCKETS * (known >= 6)
    )
    rules = _checked(_call(_CREATE_RULESET, denied, len(denied), 0))
    granted = {path: _READ if path.is_dir() else _READ_FILE for path in readable}
    granted |= {folder: _READ | _CHANGE, Path(os.devnull): _READ_FILE | _WRITE_FILE}
    for path, access in granted.items():
        handle = os.open(path, os.O_PATH)
        rule = struct.pack("=Qi", access & rights, handle)
        _checked(_call(_ADD_RULE, rules, _PATH_BENEATH, rule, 0))
        os.close(handle)
    _checked(_call(_RESTRICT_SELF, rules, 0))
    os.close(rules)


def _call(*words: int | bytes | None) -> int:
    wide = (ctypes.c_long(word) if isinstance(word, int) else word for word in words)
    return int(ctypes.CDLL(None, use_errno=True).syscall(*wide))


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), "Landlock refused")
    return result
