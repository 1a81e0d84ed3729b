"""Runs the dashboard's app on the Waitress server."""

from __future__ import annotations

import logging
import socket
import sys
from contextlib import suppress
from typing import Any

from waitress.server import create_server

from gtadb.model.errors import GtadbError
from gtadb.uploads import MOST_BYTES

from .app import create_app
from .site import Site

MOST_CONNECTIONS = 1000
_THREADS = 16  # most wait for the database
_OWN_SOCKETS = 2  # Waitress counts its listener, and the pipe that wakes it, as connections
_MOST_ON_WINDOWS = 500  # it has no poll(), and Python's select() takes 512 sockets there
# A connection may also need a file for a long request, and another for a long answer.
_WANTED_FILES = 4 * MOST_CONNECTIONS

log = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0].lower()
        remedy = "give another --port or --host"
        raise GtadbError(f"cannot listen on {host}:{port}: {cause}; {remedy}") from None


def url_of(listener: socket.socket) -> str:
    """Return the address at which a browser on this machine reaches a listening socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(site: Site, listener: socket.socket, proxy: str | None = None) -> None:
    """Serve the dashboard until interrupted. Trust the `proxy` to report its clients' addresses."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of each wait
    trust: dict[str, Any] = {}
    if proxy:
        trust = {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for"}
    server = create_server(
        create_app(site),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=_room_for_connections() + _OWN_SOCKETS,
        asyncore_use_poll=True,  # select() fails on a descriptor past 1,023
        ident="gtadb",
        url_scheme="https" if site.https else "http",
        max_request_body_size=2 * MOST_BYTES,  # below this, the app refuses in its own words
        **trust,
    )
    try:
        with suppress(KeyboardInterrupt):
            server.run()
    finally:
        site.close()


def _room_for_connections() -> int:
    """Raise this process's limit on open files, and return how many connections then fit in it."""
    if sys.platform == "win32":
        return _MOST_ON_WINDOWS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    files = _WANTED_FILES if hard == resource.RLIM_INFINITY else min(_WANTED_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < files:
        resource.setrlimit(resource.RLIMIT_NOFILE, (files, hard))
    # A third is kept for the database's connections, the accounts and temporary files.
    room = min(MOST_CONNECTIONS, 2 * files // 3)
    if room < MOST_CONNECTIONS:
        log.warning("the dashboard can hold only %d connections: raise 'ulimit -Hn'", room)
    return room
