"""Runs the dashboard's app on the Waitress server."""

from __future__ import annotations

import logging
import socket
from contextlib import suppress
from typing import Any

from waitress.server import create_server

from gtadb.model.errors import GtadbError
from gtadb.uploads import MOST_BYTES

from .app import create_app
from .site import Site

_THREADS = 16  # most wait for the database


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
