"""Adapts the Bolt driver, with time-outs that suit a distant server and errors of one line."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import neo4j
from neo4j import exceptions

from gtadb.model.errors import InputError, StoreError, UnreachableError
from gtadb.store.address import Account, Address

_ROUND_TRIP_S = 2.5  # the longest that is allowed for
ALL_ROWS = -1  # the fetch size that asks for a whole result in one round trip
# A firewall may forget an idle connection without telling either end, often after four minutes. So
# a connection is tested after a short rest, which takes a round trip, and replaced before then.
_IDLE_S, _LIFETIME_S = 30, 200
_LONGEST_MESSAGE = 300
_CANNOT_WRITE = ("No space left", "Could not append transaction", "a critical error")
# Neo4j has one code for every missing privilege, so only its message tells them apart.
_OF_THE_SCHEMA = ("Schema operation", "Show indexes", "Show constraints")
_OF_A_NEW_NAME = "Creating new"

# The driver's warnings repeat our errors, and Python would print them if they had no handler.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


def open_driver(address: Address, account: Account | None) -> neo4j.Driver:
    """Return a driver for one account. It connects when it is first used."""
    scheme = address.uri.lower().partition(":")[0]
    if not scheme.startswith(("bolt", "neo4j")):
        raise exceptions.ConfigurationError
    try:
        return neo4j.GraphDatabase.driver(
            address.uri,
            auth=account,
            connection_timeout=2 * _ROUND_TRIP_S,
            connection_acquisition_timeout=_round_trips_to_connect(scheme) * _ROUND_TRIP_S,
            liveness_check_timeout=_IDLE_S,
            max_connection_lifetime=_LIFETIME_S,
            max_transaction_retry_time=0,  # `Database` decides what is retried, and for how long
            fetch_size=ALL_ROWS,
            telemetry_disabled=True,
            notifications_min_severity="OFF",
        )
    except ValueError as error:  # as for a port that is no number
        raise exceptions.ConfigurationError from error


def _round_trips_to_connect(scheme: str) -> int:
    """Count the round trips that come before the first statement.

    TCP, Bolt's handshake and signing in take one each, and TLS takes up to two. With routing, the
    driver connects to any server, asks it for the leader, and then connects to the leader.
    """
    to_one_server = 5 if "+s" in scheme else 3
    return 2 * to_one_server + 1 if scheme.startswith("neo4j") else to_one_server


@contextmanager
def translated(address: Address) -> Iterator[None]:
    """Raise gtadb's errors in place of the driver's, with a remedy where one is known."""
    where = f"the database at {address}"
    try:
        yield
    except exceptions.AuthError:
        remedy = "check NEO4J_USERNAME and NEO4J_PASSWORD"
        raise UnreachableError(f"{where} refused the password: {remedy}") from None
    except exceptions.Forbidden as error:
        raise StoreError(f"{where} {_missing_privilege(error)}") from error
    except exceptions.NotALeader as error:
        remedy = "try again, with a neo4j:// or neo4j+s:// address in NEO4J_URI"
        raise StoreError(f"{where} is not its cluster's leader: {remedy}") from error
    except exceptions.Neo4jError as error:
        if not isinstance(error, exceptions.ClientError) and any(
            sign in said(error) for sign in _CANNOT_WRITE
        ):
            remedy = "make room, and restart it; its log has the cause"
            raise StoreError(f"{where} has failed, as when its disk is full: {remedy}") from error
        raise StoreError(f"{where} said: {said(error)}") from error
    except exceptions.ConfigurationError:
        raise StoreError(f"cannot use {where}: write NEO4J_URI as bolt://host:port") from None
    except exceptions.IncompleteCommit:
        raise UnreachableError(f"lost {where} while saving: see whether it was saved") from None
    except exceptions.DriverError as error:
        raise UnreachableError(f"cannot reach {where}: check that it runs there") from error
    except UnicodeEncodeError as error:
        raise InputError(f"{error.object[:80]!a} is not valid text") from None


def said(error: exceptions.Neo4jError) -> str:
    """Return the first line of the server's error message."""
    return (error.message or error.code or "nothing").strip().splitlines()[0][:_LONGEST_MESSAGE]


def _missing_privilege(error: exceptions.Forbidden) -> str:
    """Say what the server refused, and which of Neo4j's built-in roles would allow it."""
    message = said(error)
    if any(sign in message for sign in _OF_THE_SCHEMA):
        return (
            "does not let this user set up its indexes and constraints: "
            "run 'gtadb db status' once as a user with the role architect"
        )
    if _OF_A_NEW_NAME in message:
        return (
            "does not let this user add a label or a property name, as a new attribute column "
            "does: grant the role publisher"
        )
    return f"refused this user, who needs the role publisher: {message}"
