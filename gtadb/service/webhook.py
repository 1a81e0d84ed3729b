"""Sends the notices in the outbox to a webhook, from a thread that no user's action waits for."""

from __future__ import annotations

import hmac
import json
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

import requests

from gtadb.model.errors import InputError, StoreError
from gtadb.store import notices
from gtadb.store.database import Database
from gtadb.store.notices import Notice

TIMEOUT_S = 10  # to connect, and again to answer
_LEASE_S = 3 * TIMEOUT_S
_IDLE_S, _RECONNECT_S, _SUBSCRIBE_S, _GRACE_S = 0.5, 2.0, 3600.0, 2.0
_UNAVAILABLE = (  # these say nothing against the notice itself
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
)

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Webhook:
    """The receiver of notices. Its address may hold a token, so it is never shown or logged."""

    url: str
    secret: str | None = None

    def __post_init__(self) -> None:
        with suppress(ValueError):
            requests.Request("POST", self.url).prepare()
            if (parts := urlsplit(self.url)).scheme in ("http", "https") and parts.port != 0:
                return
        raise InputError("the webhook is not an address like https://host/path")

    def post(self, notice: Notice) -> int:
        """Send a notice, and return the status of the answer, whose body is never read."""
        body = json.dumps(notice.to_dict()).encode()
        headers = {
            "Content-Type": "application/json",
            "User-Agent": "gtadb",
            "Gtadb-Id": notice.id,
            "Gtadb-Event": notice.event,
        }
        if self.secret:
            key = self.secret.encode(errors="surrogateescape")
            headers["Gtadb-Signature"] = f"sha256={hmac.digest(key, body, 'sha256').hex()}"
        with requests.post(
            self.url, body, headers=headers, timeout=TIMEOUT_S, allow_redirects=False, stream=True
        ) as answer:
            return answer.status_code


def subscribe(database: Database) -> None:
    """Have notices written from now on, and log the loss of any that have waited too long."""
    if dropped := notices.subscribe(database):
        log.warning("webhook: notices dropped after %d days: %d", notices.KEPT_DAYS, dropped)


@contextmanager
def sending(webhook: Webhook, connect: Callable[[], Database]) -> Iterator[None]:
    """Send notices in the background for as long as the context lasts."""
    done = threading.Event()
    sender = threading.Thread(target=_keep_sending, args=[webhook, connect, done], daemon=True)
    sender.start()
    try:
        yield
    finally:
        done.set()
        sender.join(_GRACE_S)  # a notice that is still on its way is sent again after its lease


def send_next(database: Database, webhook: Webhook) -> bool:
    """Try to deliver the next notice. Return False if none was due."""
    if not (notice := notices.claim(database, _LEASE_S)):
        return False
    try:
        status = webhook.post(notice)
    except (OSError, ValueError) as error:  # its message would hold the address
        problem, refused = type(error).__name__, False
    else:
        if 200 <= status < 300:
            notices.remove(database, notice)
            return True
        problem, refused = f"status {status}", status not in _UNAVAILABLE
    log.warning("webhook: attempt %d at notice %s failed: %s", notice.attempts, notice.id, problem)
    notices.retry(database, notice, refused)
    return True


def _keep_sending(webhook: Webhook, connect: Callable[[], Database], done: threading.Event) -> None:
    """Send notices until `done` is set. Wait out a database outage, and outlive any fault."""
    outage = None
    while not done.is_set():
        try:
            with connect() as database:
                subscribe(database)
                outage, renewal = None, time.monotonic() + _SUBSCRIBE_S
                while not done.is_set() and time.monotonic() < renewal:
                    if not send_next(database, webhook):
                        done.wait(_IDLE_S)
        except Exception as error:
            if str(error) != outage:
                outage, is_fault = str(error), not isinstance(error, StoreError)
                log.warning("webhook: %s; trying again", outage, exc_info=is_fault)
            done.wait(_RECONNECT_S)
