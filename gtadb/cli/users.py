"""Defines the `gtadb users` commands, which manage the dashboard's users."""

from __future__ import annotations

import sys
from typing import Any

import click

from gtadb.cli import options
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.terminal import show, show_json
from gtadb.model.errors import InputError
from gtadb.model.prose import count

PORT = 8050

_ROLE = click.Choice(("viewer", "planner", "approver"), case_sensitive=False)
_name = click.argument("name")


def accounts() -> Any:
    """Open the file of accounts. The import is delayed, to keep `--help` quick."""
    from gtadb.webui.accounts import Accounts

    return Accounts()


def sign_in_link(url: str, name: str) -> str:
    """Issue a link that signs a user in once to the dashboard at `url`."""
    from gtadb.webui.accounts import LINK_S

    return f"{url.rstrip('/')}/sign-in/{accounts().issue(name, 'link', LINK_S)}"


@click.group()
def users() -> None:
    """Manage who may use the dashboard and its API.

    A viewer can read. A planner can also upload models and ask for plans. An approver can also
    approve or reject plans.
    """


@users.command()
@_name
@click.option("--role", type=_ROLE, default="viewer", show_default=True)
@click.option("--no-password", is_flag=True, help="Let only links and tokens sign them in.")
def add(name: str, role: str, no_password: bool) -> None:
    """Add a user.

    The command asks for the password, or reads it from standard input.
    """
    if name.casefold() in (user["name"].casefold() for user in accounts().listed()):
        raise InputError(f"there is a user '{name}' already")  # before a password is typed twice
    accounts().add(name, role, None if no_password else _password())
    show(f"Added {name}, as {role}.")


@users.command("list")
@options.as_json
def list_users(as_json: bool) -> None:
    """List the users."""
    show_rows(accounts().listed(), as_json, "No users. Try: gtadb users add NAME --role approver")


@users.command()
@_name
@click.argument("role", type=_ROLE)
def role(name: str, role: str) -> None:
    """Give a user another role."""
    accounts().set_role(name, role)
    show(f"The role of {name} is now {role}.")


@users.command()
@_name
def password(name: str) -> None:
    """Set a user's password, and sign them out everywhere."""
    accounts().key_of(name)
    accounts().set_password(name, _password())
    show(f"Changed the password of {name}.")


@users.command()
@_name
@click.option("--days", type=click.IntRange(1, 36500), help="Days it lasts.  [default: no limit]")
@options.as_json
def token(name: str, days: int | None, as_json: bool) -> None:
    """Print a new token for the API.

    The token cannot be shown again.
    """
    made = accounts().issue(name, "token", days and days * 86400)
    show_json({"token": made}) if as_json else show(made)


@users.command()
@_name
@click.option("--url", default=f"http://127.0.0.1:{PORT}", show_default=True, help="Dashboard URL.")
@options.as_json
def link(name: str, url: str, as_json: bool) -> None:
    """Print a link that signs a user in once, within a day."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(
            f"'{url}' is not the dashboard's address: begin it with https:// or http://"
        )
    made = sign_in_link(url, name)
    show_json({"link": made}) if as_json else show(made)


@users.command()
@_name
def revoke(name: str) -> None:
    """End all of a user's tokens, links and sessions."""
    show(f"Revoked {count(accounts().withdraw_all(name), 'key')} of {name}.")


@users.command()
@_name
def remove(name: str) -> None:
    """Remove a user.

    Their plans and decisions are kept, under their name.
    """
    accounts().remove(name)
    show(f"Removed {name}.")


def _password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.readline(10_000).rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError("the password is not valid text") from None
