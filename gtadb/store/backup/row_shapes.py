"""Defines what each kind of row in a backup must hold, so that no later command fails on it."""

from __future__ import annotations

import re
from dataclasses import fields
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, convert

from gtadb.model.base_case import StoredFigures
from gtadb.model.layers import Layers, Present
from gtadb.model.plan import Plan
from gtadb.model.records import LooseNode, Record, loads
from gtadb.model.request import Request
from gtadb.model.screening import Contingency, Outcome
from gtadb.store import events, jobs, models, reviews, step_log
from gtadb.store.database import Row

COMPONENTS = ("Source", "Load", "Switch", "Mission", "Component")
# A backup leaves these properties off the nodes of a graph, because a row's place in the file
# implies them.
STAMPS = ("model", "version", "version_id", "gtadb")
RECORDS = ("Review", "LoggedStep")  # these outlive their models
RESULTS = ("Layers", "StateEvent", "SafetyTag", "Outcome", "Job", "Plan", "Ranked", *RECORDS)

# Only what follows these prefixes is a user's text. ArcadeDB gives a meaning to names like `@rid`.
_PROPERTY = re.compile(r"[a-z_]{1,40}|(attribute|capacity|priority)_.*", re.DOTALL)
_ID = re.compile(r"[0-9a-f]{10,64}(:\d{1,9})?", re.ASCII)
_TIMES = (
    *("imported", "submitted", "made", "at", "due", "time", "received", "reset", "dated"),
    *("removed", "retagged"),
)


class SavedUser(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """A dashboard user as a backup holds it, with the password's hash and the tokens' digests."""

    name: Annotated[str, Meta(pattern=r"\A[\w.@-]{1,64}\Z")]
    role: Literal["viewer", "planner", "approver"]
    password: Annotated[str, Meta(pattern=r"\A(scrypt|pbkdf2)[\w:]*\$\w+\$\w+\Z")] | None = None
    tokens: list[str] = []  # their digests
    expiries: list[float] = []  # of each token, in seconds since 1970, or 0 for never


class _Model(Struct, forbid_unknown_fields=True):
    """The properties of a `Model` row."""

    key: str
    name: str
    version: Annotated[int, Meta(ge=1)]
    reset: int = 0
    retagged: int = 0


class _Component(Struct):
    """The properties that the row of every component must have."""

    id: Annotated[str, Meta(max_length=models.LONGEST_ID)]
    bare_name: Annotated[str, Meta(max_length=3 * models.LONGEST_ID)]
    slot: int
    position: int
    row: int
    island: int
    data: str


class _Island(Struct):
    """The properties that an `Island` row, which describes a connected model, must have."""

    number: int
    first: int
    last: int
    pressurised: bool


class _Part(Struct):
    """The properties that a `Part` row must have."""

    number: int
    island: int


class _Bus(Struct):
    """The properties that a `Bus` row must have, with the terminals that connect to it."""

    name: str
    first: int
    slots: Annotated[list[int], Meta(min_length=1)]
    terminals: list[int]


class _ReportedState(Struct):
    """The properties that the row of a component's reported state must have."""

    component: Annotated[str, Meta(max_length=3 * models.LONGEST_ID)]
    on: bool
    failed: bool
    since: int
    order: int
    until: int = 0
    slot: int = 0
    island: int = 0
    differs: bool = False


class _SafetyTag(Struct):
    """The properties that the row of a tag must have."""

    id: str
    component: str
    reason: Annotated[str, Meta(min_length=1)]
    by: str
    at: int
    work_zone: bool
    since: int
    until: Annotated[int, Meta(ge=0)]
    order: int


class _Result(Struct):
    """The properties of any row that attaches JSON data to a version."""

    version_id: str
    data: str


class _Outcome(_Result):
    """The properties that the row of a contingency's outcome must have."""

    id: str


class _Ranked(_Outcome):
    """The properties that a row of a screening's ranking must have."""

    rank: int


class _Plan(_Outcome):
    """The properties that a `Plan` row must have."""

    made: int
    islands: list[int]
    failed: list[str]


_SHAPES: dict[str, Any] = {
    "User": SavedUser,
    "Model": _Model,
    "Version": models.Version,
    "Island": _Island,
    "Part": _Part,
    "Bus": _Bus,
    "ReportedState": _ReportedState,
    "Layers": _Result,
    "StateEvent": events.LoggedEvent,
    "SafetyTag": _SafetyTag,
    "Outcome": _Outcome,
    "Job": jobs.Job,
    "Plan": _Plan,
    "Ranked": _Ranked,
    "Review": reviews.Review,
    "LoggedStep": step_log.LoggedStep,
    **dict.fromkeys(COMPONENTS, _Component),
}
_JSON: dict[str, tuple[str, Any]] = {  # the property that is JSON, and its shape
    "Version": ("loose_nodes", list[LooseNode]),
    "Island": ("baseline", StoredFigures),
    "ReportedState": ("data", Present),
    "Layers": ("data", Layers),
    "Outcome": ("data", Outcome),
    "Job": ("request", Request),
    "Plan": ("data", Plan),
    "Ranked": ("data", Contingency),
    **dict.fromkeys(COMPONENTS, ("data", Record)),
}
_OF_A_VERSION = {field.name for field in fields(models.Version)} - {*models.OF_THE_MODEL}


def check_row(kind: str, row: Row) -> None:
    """Raise `ValueError` unless a row has the properties and types that its kind requires."""
    if not isinstance(row, dict):
        raise ValueError("it has no properties")
    convert({"author": None} | row if kind == "Review" else row, _SHAPES[kind])
    for name, value in row.items():
        if not _may_have(kind, name):
            raise ValueError(f"it cannot have the property {name[:40]!r}")
        if isinstance(value, list) and len(set(map(type, value))) > 1:
            raise ValueError(f"{name[:40]!r} is a list of several types")
        if name in _TIMES and not (isinstance(value, int) and 0 <= value < 10**14):
            raise ValueError(f"{name!r} is not a time")
    if kind not in COMPONENTS and "id" in row and not _ID.fullmatch(str(row["id"])):
        raise ValueError("its id is not one that gtadb makes")
    name, shape = _JSON.get(kind, ("", None))
    if name in row:
        try:
            loads(row[name], shape)
        except (TypeError, RecursionError):
            raise ValueError(f"{name!r} cannot be read") from None


def _may_have(kind: str, name: str) -> bool:
    if kind == "Version":
        return name in _OF_A_VERSION
    is_stamp = name in STAMPS and kind in (*COMPONENTS, "Island", "Part", "Bus", "ReportedState")
    return bool(_PROPERTY.fullmatch(name)) and not is_stamp


def plan_of(id: str) -> str:
    """Return the id of the plan that a review or a logged step belongs to."""
    return id.partition(":")[0]
