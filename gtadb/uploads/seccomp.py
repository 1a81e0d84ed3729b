"""Makes Linux refuse all system calls except those that reading needs, through libseccomp.

This blocks what Landlock leaves open: UDP and Unix sockets, new processes, access to other
processes, changes to a file's owner and mode, and the powers of root.
"""

from __future__ import annotations

import ctypes
import errno
import sys

_ALLOWED = """
    read readv pread64 write writev pwrite64 lseek open openat close dup dup2 dup3 fcntl flock
    stat lstat fstat newfstatat statx access faccessat faccessat2 readlink readlinkat
    getdents getdents64 getcwd mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2
    ftruncate fsync sendfile brk mmap munmap mremap mprotect madvise mbind membarrier
    futex set_robust_list rseq sched_yield sched_getaffinity restart_syscall exit exit_group
    rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack poll ppoll select pselect6
    clock_gettime clock_getres clock_nanosleep nanosleep gettimeofday time times getrusage
    getrandom getpid getppid gettid getuid geteuid getgid getegid getrlimit uname sysinfo
"""
_ALLOW, _FAIL_WITH = 0x7FFF0000, 0x00050000
_MASKED_EQUAL = 7
_ALL_BITS = (1 << 64) - 1
_CLONE_THREAD = 0x10000


class _Condition(ctypes.Structure):
    """A test of one argument of a system call, laid out as libseccomp's `scmp_arg_cmp`."""

    _fields_ = (
        ("argument", ctypes.c_uint),
        ("comparison", ctypes.c_int),
        ("mask", ctypes.c_uint64),
        ("value", ctypes.c_uint64),
    )


_ALLOWED_IF = {
    "clone": _Condition(0, _MASKED_EQUAL, _CLONE_THREAD, _CLONE_THREAD),  # threads only
    "prlimit64": _Condition(2, _MASKED_EQUAL, _ALL_BITS, 0),  # a limit may be read but not set
}


def is_available() -> bool:
    library = _library()
    return library is not None and library.seccomp_api_get() >= 2  # it says 1 even with no support


def restrict() -> None:
    """Install the filter, which binds the calling thread and those started later."""
    library = _library()
    assert library is not None
    library.seccomp_init.restype = ctypes.c_void_p
    # "No such call" makes the C library fall back on an older one, as from clone3 to clone.
    rules = ctypes.c_void_p(library.seccomp_init(_FAIL_WITH | errno.ENOSYS))
    for name in (*_ALLOWED.split(), *_ALLOWED_IF):
        number = library.seccomp_syscall_resolve_name(name.encode())
        condition = ctypes.byref(_ALLOWED_IF[name]) if name in _ALLOWED_IF else None
        if number >= 0:  # a negative number means that this architecture has no such call
            library.seccomp_rule_add_array(rules, _ALLOW, number, int(bool(condition)), condition)
    if failure := library.seccomp_load(rules):
        raise OSError(-failure, "seccomp refused")


def _library() -> ctypes.CDLL | None:
    if sys.platform != "linux":
        return None
    try:
        return ctypes.CDLL("libseccomp.so.2")
    except OSError:
        return None
