"""Stores the tags of each model.

A tag belongs to the model, and not to a graph or a version. So nothing that replaces or removes
those can lose it, and it binds plans on every version. A tag that is removed stays as a record.
"""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gtadb.model.layers import IDLE_TAG, makes_work_zone
from gtadb.model.network import Network
from gtadb.model.prose import moment
from gtadb.store import batches
from gtadb.store.database import Reader, Row, Transaction

_STORED = ("id", "component", "reason", "by", "at", "work_zone")


@dataclass(frozen=True, kw_only=True)
class StoredTag:
    """One tag on one component, which may have others too."""

    id: str = field(default_factory=lambda: secrets.token_hex(5))
    component: str
    reason: str
    by: str
    at: int  # milliseconds since 1970
    work_zone: bool  # whether it makes a work zone, or else only keeps a switch as it is
    gone: bool = False  # whether the model has lost its component, so that it protects nothing

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"at": moment(self.at)}


def in_force(read: Reader, key: str) -> list[StoredTag]:
    """Return a model's tags as they were placed, oldest first."""
    return _in_order([row["node"] for row in read("list_tags", key=key)])


def in_version(read: Reader, key: str, number: int) -> list[StoredTag]:
    """Return the tags that were in force while a version was the current one, oldest first."""
    nodes = (row["node"] for row in read("list_tags_until", key=key, number=number))
    return _in_order([node for node in nodes if not 0 < node["until"] <= number])


def among(
    network: Network, placed: Sequence[StoredTag]
) -> tuple[tuple[StoredTag, ...], tuple[str, ...]]:
    """Return tags as they bear on a network, and a warning for each that has lost its effect."""
    found, warnings = [], []
    for tag in placed:
        which = f"the tag of {tag.by} ({tag.reason})"
        if not network.has_id(tag.component):
            found.append(replace(tag, gone=True))
            warnings.append(
                f"{IDLE_TAG}: {tag.component} has gone from the model, but has {which}; "
                "if it was renamed, tag it under its new id, and then remove the old tag"
            )
            continue
        component = network[tag.component]
        work_zone = makes_work_zone(component, tag.reason)
        found.append(replace(tag, component=component.id, work_zone=work_zone))
        if tag.work_zone and not found[-1].work_zone:
            warnings.append(
                f"{IDLE_TAG}: {component.id} has become a switch, so {which} only keeps it as it "
                "is; tag the segment where the crew works, and then remove the old tag"
            )
    return tuple(found), tuple(warnings)


def place(transaction: Transaction, key: str, number: int, new: Sequence[StoredTag]) -> None:
    """Store tags, in the transaction that makes the version with this number."""
    rows = (
        {name: getattr(tag, name) for name in _STORED} | {"order": order}
        for order, tag in enumerate(new)
    )
    for page in batches.pages(rows):
        transaction.run("change_tags", key=key, number=number, placed=page, removed=[], by="")


def remove(transaction: Transaction, key: str, number: int, tag: StoredTag, by: str) -> None:
    """End a tag, in the transaction that makes the version with this number."""
    transaction.run("change_tags", key=key, number=number, placed=[], removed=[tag.id], by=by)


def _in_order(nodes: list[Row]) -> list[StoredTag]:
    nodes.sort(key=lambda node: (node["since"], node["order"]))
    return [StoredTag(**{name: node[name] for name in _STORED}) for node in nodes]
