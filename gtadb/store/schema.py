"""Sets up a new database, and upgrades one of an earlier format.

Others may keep their own data in the same Neo4j, under the same labels. So every node of gtadb's
has the property `gtadb` or a random `version_id`, and every statement matches on one of them.
"""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, Protocol

from gtadb.model.errors import StoreError
from gtadb.store import batches
from gtadb.store.statements import statement

FORMAT = 3

Row = dict[str, Any]

_LABELS = re.compile(
    "Component|Source|Load|Switch|Mission|Bus|Part|Island|Model|Version|Layers|Job|Plan|Review"
    "|Outcome|Ranked|ReportedState|StateEvent|SafetyTag|FEEDER_PATH|FORWARD|BROTHER|ADJACENT"
    "|DEPENDS_ON|CONNECTED_TO|FAILED|OPERATES|LoggedStep|Notice"
)
PROPERTIES = re.compile(
    """(attribute|capacity|priority)_.*|action|algorithm|at|attempts|attributes|author|automatic
    |bare_name|baseline|by|capacity|comment|component|components|customers|data|dated|decision|deleted
    |detail|diameter|differs|due|elevation|error|failed|feeder|fingerprint|first|flow|graph|gtadb|holder|id
    |imported|inlets|island|islands|key|kind|kv|last|last_fed|late|left|length|loads|loads_served
    |locks|loose_nodes|made|missions|mode|model|name|needs_all|needs_any|nodes|number|on|operable
    |operations|order|outlets|output|part|phases|position|pressurised|priority|progress|rank|ratings
    |reason|received|request|required_flow|reset|revision|row|rows|segments|served|served_normally
    |shown|since|slot|source|state|states|status|step|steps|submitted|switched|system|systems
    |terminal|time|touches|tree_first|tree_last|units|until|usual_part|usual_parts|usually_served
    |version|version_id|warnings|x|y|zone|at_neutral|removed|removed_by|retagged|served_intact|task
    |work_on|work_zone
    |checked_on|ends|overrides|plan|superseded_by|supersedes|unanswered|event|refusals|subscribed_until""",
    re.VERBOSE | re.DOTALL,
)
"""The names of all the properties that gtadb sets."""

_RANDOM_IDS = (
    "Version",
    "Job",
    "Plan",
    "Review",
    "Outcome",
    "Ranked",
    "StateEvent",
    "SafetyTag",
    "Notice",
    "LoggedStep",
)
# The constraints of formats 1 and 2, which applied to the nodes of others too.
_OLD_CONSTRAINTS = {
    "model_key": ["Model", "key"],
    "version_id": ["Version", "id"],
    "component_id": ["Component", "model", "id"],
    "job_id": ["Job", "id"],
    "plan_id": ["Plan", "id"],
    "outcome_id": ["Outcome", "id"],
    "ranked_id": ["Ranked", "id"],
    "review_id": ["Review", "id"],
    "layers_version": ["Layers", "version_id"],
}


class Server(Protocol):
    """The part of a `Database` that setting it up needs."""

    @property
    def is_arcade(self) -> bool: ...

    def read(self, name: str, /, **parameters: Any) -> list[Row]: ...

    def write(self, name: str, /, **parameters: Any) -> list[Row]: ...

    def define(self, definition: str) -> None: ...


def set_up(server: Server) -> None:
    """Bring a new or older database to the current format.

    Each step may run again, so another process may do the same at once, or finish after a crash.
    """
    mark = {"format": FORMAT, "release": version("gtadb")}
    if server.read("read_format"):
        server.write("set_format", upgrading=True, **mark)
        _upgrade(server)
    else:
        check_constraints(server)
    script = statement("schema")
    script += statement("arcadedb_schema" if server.is_arcade else "neo4j_schema")
    for definition in script.split(";")[:-1]:
        server.define(definition)
    _await_indexes(server)
    server.write("set_format", upgrading=None, **mark)


def check_constraints(server: Server) -> None:
    """Raise `StoreError` if another's constraint could refuse gtadb's nodes, or the reverse."""
    if clash := next(filter(_clashes, _constraints(server)), None):
        raise StoreError(
            f"the database has the constraint '{clash['name']}' on :{clash['labels'][0]}, which "
            "gtadb did not create and its own data would break: give gtadb a database of its own"
        )


def _constraints(server: Server) -> list[Row]:
    return [] if server.is_arcade else server.read("list_constraints")


def _clashes(constraint: Row) -> bool:
    labels, properties = constraint["labels"] or [], constraint["properties"] or []
    if constraint["name"].startswith("gtadb_") or not any(map(_LABELS.fullmatch, labels)):
        return False
    if "UNIQUENESS" not in constraint["type"]:
        return True  # it requires a property, a type or a label
    has_random_id = "id" in properties and labels[0] in _RANDOM_IDS
    return not has_random_id and all(map(PROPERTIES.fullmatch, properties))


def _upgrade(server: Server) -> None:
    """Mark the nodes of format 1 or 2 as gtadb's, and drop the constraints of those formats."""
    for old in server.read("list_old_versions"):
        for page in batches.pages(range(old["components"])):
            server.write("upgrade_components", id=old["id"], first=page[0], last=page[-1])
        server.write("upgrade_version", id=old["id"])
    server.write("upgrade_reviews")
    for name in _old_constraints(server):
        server.define(f"DROP CONSTRAINT {name} IF EXISTS")


def _old_constraints(server: Server) -> Iterator[str]:
    """Yield the names of gtadb's old constraints. One that came before its first is another's."""
    is_later = False
    for each in _constraints(server):
        is_later |= each["name"] == "gtadb_format"
        name, shape = each["name"], [*(each["labels"] or []), *(each["properties"] or [])]
        if is_later and _OLD_CONSTRAINTS.get(name) == shape:
            yield name


def _await_indexes(server: Server) -> None:
    """Wait until Neo4j has filled the indexes, since it cannot use one before."""
    while unready := [] if server.is_arcade else server.read("list_unready_indexes"):
        if failed := [index["name"] for index in unready if index["state"] == "FAILED"]:
            raise StoreError(
                f"Neo4j could not fill the index '{failed[0]}', as when other data under its label "
                "are too long: give gtadb a database of its own"
            )
        time.sleep(0.05)
