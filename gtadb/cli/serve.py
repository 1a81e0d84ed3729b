"""Defines `gtadb serve`, which runs the dashboard."""

from __future__ import annotations

import ipaddress
import signal
import socket
from contextlib import nullcontext
from typing import TYPE_CHECKING

import click

from gtadb.cli.database import connected
from gtadb.cli.output.terminal import complain, show
from gtadb.cli.users import PORT, accounts
from gtadb.model.errors import InputError

if TYPE_CHECKING:
    from gtadb.service.webhook import Webhook


def _ip_address(given: str) -> str:
    """Return the proxy's IP address or `*`, and refuse a host name.

    A name would never match, so all clients would share the proxy's limits on signing in.
    """
    try:
        return given if given == "*" else str(ipaddress.ip_address(given))
    except ValueError:
        raise ValueError(f"'{given}' is not an IP address, or * for any.") from None


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=PORT,
    show_default=True,
    help="The port to listen on. With 0, any free port is used.",
)
@click.option(
    "--second-person",
    is_flag=True,
    envvar="GTADB_SECOND_PERSON",
    show_envvar=True,
    help="Let nobody approve a plan that they asked for, or one from the command line.",
)
@click.option(
    "--proxy",
    metavar="ADDRESS",
    type=_ip_address,
    help="The IP address of the HTTPS proxy in front. Cookies are then for HTTPS only.",
)
@click.option(
    "--webhook",
    metavar="URL",
    envvar="GTADB_WEBHOOK",
    show_envvar=True,
    help="The address to tell of each plan, decision and step.",
)
@click.option(
    "--webhook-secret",
    metavar="SECRET",
    envvar="GTADB_WEBHOOK_SECRET",
    show_envvar=True,
    help="The key that signs each notice. Prefer the variable, which 'ps' does not show.",
)
def serve(
    host: str,
    port: int,
    second_person: bool,
    proxy: str | None,
    webhook: str | None,
    webhook_secret: str | None,
) -> None:
    """Run the dashboard and its API.

    The dashboard only queues jobs. Run 'gtadb worker' as well, to make the plans.
    """
    from gtadb.service.webhook import Webhook, subscribe
    from gtadb.webui.server import listen, url_of

    if webhook_secret and not webhook:
        raise InputError("the webhook has a secret but no address: give --webhook too")
    receiver = Webhook(webhook, webhook_secret) if webhook else None
    with listen(host, port) as listener:
        with connected() as database:  # a wrong address or password is an error now
            if receiver:
                subscribe(database)  # before anyone can act
        if not accounts().listed():
            complain("nobody can sign in yet: gtadb users add NAME --role approver")
        if not (proxy or ipaddress.ip_address(listener.getsockname()[0]).is_loopback):
            complain("warning: passwords cross the network as plain HTTP; use an HTTPS --proxy")
        show(f"The dashboard is at {url_of(listener)}. Ctrl-C stops it.")
        run_dashboard(listener, second_person, proxy, receiver)


def run_dashboard(
    listener: socket.socket,
    second_person: bool,
    proxy: str | None = None,
    webhook: Webhook | None = None,
) -> None:
    """Serve the dashboard on an open socket until the process is interrupted."""
    from gtadb.service.webhook import sending
    from gtadb.store.connecting import connect
    from gtadb.webui import server
    from gtadb.webui.site import Site

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The dashboard never starts the local server again, which would undo 'db stop'.
    site = Site(accounts(), lambda: connect(start=False), second_person, https=bool(proxy))
    with sending(webhook, site.connect) if webhook else nullcontext():
        server.serve(site, listener, proxy)
