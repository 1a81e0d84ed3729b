"""Downloads jars side by side from a Maven repository, and gives up promptly if it cannot."""

from __future__ import annotations

import hashlib
import os
import queue
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

from gtadb.model.errors import InputError, StoreError

if TYPE_CHECKING:
    import requests

_AT_ONCE, _ATTEMPTS, _PAUSE_S = 8, 3, 0.3
_CHUNK_BYTES = 16_384
# A download has stalled if it gains fewer bytes than this in the time allowed. A repository that
# has begun to answer is allowed longer, since giving up then wastes more.
_LEAST_BYTES, _FIRST_S, _LATER_S = 100_000, 5.0, 10.0


class Jar(NamedTuple):
    """A jar's sum, its size in bytes, and its path in a Maven repository."""

    sha256: str
    size: int
    path: PurePosixPath

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


class Repository:
    """The Maven repository that `GTADB_MAVEN_URL` names, or else Maven Central."""

    def __init__(self) -> None:
        from jgo.constants import MAVEN_CENTRAL_URL

        self.url = (os.environ.get("GTADB_MAVEN_URL", "").strip() or MAVEN_CENTRAL_URL).rstrip("/")
        with suppress(ValueError):
            parts = urlsplit(self.url)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                self.host = parts.netloc.rpartition("@")[2]  # without any password
                return
        raise InputError("GTADB_MAVEN_URL is not an address like https://host/path")


def download(repository: Repository, jars: Sequence[Jar], folder: Path) -> None:
    """Save each jar in `folder`, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm

    width, height = shutil.get_terminal_size()
    with tqdm(
        desc="Neo4j",
        total=sum(jar.size for jar in jars),
        unit="B",
        unit_scale=True,
        leave=False,
        disable=not sys.stderr.isatty(),
        ncols=width,
        nrows=height,
    ) as bar:
        for jar, content in _Download(repository, jars).arrivals(bar.update):
            # A server may have the old file open. If this is cut short, the sum will show it.
            (folder / jar.path.name).unlink(missing_ok=True)
            (folder / jar.path.name).write_bytes(content)


class _Download:
    """Threads that fetch jars, and report to the thread that waits for them.

    That thread keeps the time, because no time-out covers a name lookup or a trickle of bytes.
    """

    def __init__(self, repository: Repository, jars: Sequence[Jar]) -> None:
        self._repository, self._count = repository, len(jars)
        self._waiting = sorted(jars, key=lambda jar: jar.size)  # the largest is taken first
        self._reports = queue.SimpleQueue[int | tuple[Jar, bytes] | Exception]()
        self._over = threading.Event()

    def arrivals(self, advance: Callable[[int], object]) -> Iterator[tuple[Jar, bytes]]:
        """Yield each jar with its checked content, and tell `advance` of the bytes gained."""
        import requests

        for _ in range(min(_AT_ONCE, self._count)):
            threading.Thread(target=self._work, args=[requests.Session()], daemon=True).start()
        left, gained, deadline = self._count, 0, time.monotonic() + _FIRST_S
        try:
            while left:
                report = self._reports.get(timeout=max(deadline - time.monotonic(), 0))
                if isinstance(report, Exception):
                    raise report
                if isinstance(report, int):
                    advance(report)
                    gained += max(report, 0)
                else:
                    yield report
                    left, gained = left - 1, _LEAST_BYTES
                if gained >= _LEAST_BYTES:
                    gained, deadline = 0, time.monotonic() + _LATER_S
        except queue.Empty:
            raise StoreError(f"{self._repository.host} is silent or too slow") from None
        finally:
            self._over.set()

    def _work(self, session: requests.Session) -> None:
        import ssl

        # The system's certificates include any that an organisation has added for its proxy.
        session.verify = ssl.get_default_verify_paths().cafile or True
        with session, suppress(IndexError):  # no jar is waiting
            while not self._over.is_set():
                jar = self._waiting.pop()
                try:
                    self._reports.put((jar, self._fetch(session, jar)))
                except Exception as error:
                    self._reports.put(error)
                    return

    def _fetch(self, session: requests.Session, jar: Jar) -> bytes:
        """Return a jar's content, and try again if it is cut short or corrupt."""
        import requests

        url, name = f"{self._repository.url}/{jar.path}", jar.path.name
        fault = "was given up"
        for attempt in range(_ATTEMPTS):
            if self._over.wait(attempt * _PAUSE_S):
                break
            content = bytearray()
            try:
                with session.get(url, stream=True, timeout=_FIRST_S + _LATER_S) as response:
                    response.raise_for_status()
                    for chunk in response.iter_content(_CHUNK_BYTES):
                        content += chunk
                        self._reports.put(len(chunk))
                        if len(content) > jar.size or self._over.is_set():
                            break
                if jar.matches(whole := bytes(content)):
                    return whole
                fault = f"sent a {name} that does not match its checksum"
            except requests.HTTPError:
                fault = f"answered {response.status_code} for {name}"
            except requests.exceptions.SSLError:
                fault = "has no certificate that this machine trusts"
            except OSError:
                fault = f"broke off {name}" if content else "cannot be reached"
            self._reports.put(-len(content))
        raise StoreError(f"{self._repository.host} {fault}")
