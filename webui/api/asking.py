"""Defines the schemas that validate the API's requests."""

from __future__ import annotations

from typing import Any

from flask_smorest.fields import Upload
from marshmallow import Schema, ValidationError, fields, post_load, pre_load
from marshmallow.validate import Length, OneOf, Range, Regexp

from gtadb.formats.export.sheets import MEDIA_TYPES
from gtadb.formats.states import LONGEST_NOTE, TIME
from gtadb.graph.traces import TRACES
from gtadb.model.audit import MOST_STEPS
from gtadb.model.layers import LONGEST_REASON
from gtadb.model.options import (
    ALGORITHMS,
    DEFAULT_ALGORITHM,
    EMERGENCY,
    PMAX,
    RESTORE,
    TASKS,
    VMAX,
    VMIN,
)
from gtadb.model.plan import Step
from gtadb.store.models import LONGEST_ID
from gtadb.store.queries.guard import LONGEST_QUERY
from gtadb.store.reviews import LONGEST_COMMENT

MOST_ROWS, LONGEST_QUERY_S, LONGEST_SEARCH_S = 10_000, 60, 3600
_MOST_IDS, _MOST_ITEMS, _LONGEST_KEY = 1000, 200, 255


def text(longest: int = LONGEST_ID, about: str = "", **options: Any) -> fields.String:
    """Return a string field with a maximum length and an optional description."""
    metadata = {"description": about} if about else {}
    return fields.String(validate=Length(max=longest), metadata=metadata, **options)


def _is_file(given: object) -> None:
    if isinstance(given, str):
        raise ValidationError("Send a file, with its name.")


def _is_time(given: str) -> None:
    if not TIME.match(given):
        raise ValidationError("Write a time such as 2026-03-01T14:05:00Z.")


def _fits_bolt(given: object) -> None:
    """Refuse an integer, at any depth, that does not fit in the 64 bits that Bolt allows."""
    if isinstance(given, list | dict):
        for item in given.values() if isinstance(given, dict) else given:
            _fits_bolt(item)
    elif isinstance(given, int) and not -(2**63) <= given < 2**63:
        raise ValidationError("A whole number has at most 64 bits.")


def _in_stages(steps: list[Step]) -> None:
    """Refuse steps whose stages are out of order.

    Steps are checked in the order listed but carried out stage by stage, so the two must agree.
    """
    stages = [step.stage for step in steps if step.stage]
    if stages != sorted(stages):
        raise ValidationError("Stage 1 comes before stage 2.")


def _ids(about: str) -> fields.List[str]:
    return fields.List(
        text(), load_default=list, validate=Length(max=_MOST_IDS), metadata={"description": about}
    )


def _flag(about: str) -> fields.Boolean:
    return fields.Boolean(load_default=False, metadata={"description": about})


def _ignored() -> fields.Raw:
    about = "Ignored, so that a plan's steps may be sent back."
    return fields.Raw(allow_none=True, metadata={"description": about})


def _choice(choices: tuple[str, ...], **options: Any) -> fields.String:
    return fields.String(validate=OneOf(choices), **options)


class Paging(Schema):
    """The query parameters that select one page of a list."""

    limit = fields.Integer(load_default=50, validate=Range(1, _MOST_ITEMS))
    offset = fields.Integer(load_default=0, validate=Range(0, 10**9))


class Listing(Paging):
    """The query parameters of a paged list that may be limited to one model."""

    model = text(about="List only the items of this model.", load_default=None)


class Trying(Schema):
    """The base of the requests that can be made as a dry run."""

    dry_run = _flag("Say what would change, and store nothing.")


class NewModel(Trying):
    """The form that uploads a model's files."""

    fresh = _flag("Forget the model's overlays and present states.")
    forget = _ids("The overlays to remove, by file name. The files must then hold the base.")
    name = text(about="If it is taken, the model becomes its next version.", required=True)
    main = text(about="The OpenDSS master, if there are several.", load_default=None)
    files = fields.List(Upload(validate=_is_file), required=True)


class Reporting(Trying):
    """The base of the requests that report present states."""

    whole = _flag("Reset every component that is not listed to its normal state.")
    skip_unknown = _flag("Skip the states of unknown ids, and list those ids.")
    at = text(100, "The time of the states that give none. By default, now.", load_default=None)
    source = text(LONGEST_NOTE, "The source of the states that give none.", load_default=None)


class ComponentState(Schema):
    """The reported state of one component."""

    id = text(required=True)
    state = text(about="on, off, open, closed or failed; locked for a regulator.", required=True)
    time = fields.String(
        validate=_is_time, allow_none=True, metadata={"description": "When, in ISO 8601."}
    )
    source = text(LONGEST_NOTE, "The system or place that the report comes from.")
    author = text(LONGEST_NOTE, "Who made the report. By default, the user who sends it.")


class States(Reporting):
    """A report of present states, as JSON."""

    states = fields.List(fields.Nested(ComponentState), required=True)


class StatesFile(Reporting):
    """A report of present states, as an uploaded table."""

    file = Upload(validate=_is_file, required=True)


class NewTag(Schema):
    """A tag to place."""

    component = text(required=True)
    reason = text(LONGEST_REASON, "Why, such as the crew and its work.", required=True)


class TagToRemove(Schema):
    """The tag to remove. Its id is required, so that nobody removes a tag that they never saw."""

    component = text(required=True)
    id = text(about="The tag's own id, as the list of tags gives it.", required=True)


class Exporting(Schema):
    """The query parameters that choose the format of an export."""

    format = _choice(tuple(MEDIA_TYPES), load_default="json")
    crs = text(100, "For GeoJSON, the system of the model's coordinates.", load_default=None)


class Ranks(Schema):
    """The query parameter that chooses rows of a screening."""

    ranks = fields.String(
        load_default=None,
        validate=Regexp(r"^[0-9]{1,9}(-[0-9]{1,9})?(,[0-9]{1,9}(-[0-9]{1,9})?)*$"),
        metadata={"description": "The ranks to export, such as `1-10,14`. By default, all."},
    )


class Outage(Schema):
    """The failures, work, locks and limits that define a scenario."""

    fail = _ids("What has failed, besides what the model records.")
    work_on = _ids("What is to be worked on. The segment of each becomes a work zone.")
    lock = _ids("Switches or globs that must stay as they are.")
    three_phase = fields.Boolean(load_default=False)
    mission = text(load_default=None)
    rating = text(load_default=EMERGENCY)
    vmin = fields.Float(load_default=VMIN)
    vmax = fields.Float(load_default=VMAX)
    pmin = fields.Float(load_default=None)
    pmax = fields.Float(load_default=PMAX)


class NewJob(Outage):
    """A request for a plan or a screening."""

    model = text(about="`ship`, or `ship@2` for a version.", required=True)
    kind = _choice(("plan", "screening"), load_default="plan")
    task = _choice(TASKS, load_default=RESTORE)
    make_before_break = fields.Boolean(
        load_default=None,
        metadata={
            "description": "Move load through brief parallels. By default, unless restoring."
        },
    )
    algorithm = _choice(ALGORITHMS, load_default=DEFAULT_ALGORITHM)
    stages = fields.Integer(load_default=1, strict=True, validate=OneOf((1, 2)))
    time_limit = fields.Float(load_default=None, validate=Range(max=LONGEST_SEARCH_S))
    alternatives = fields.Boolean(load_default=False)


class Repeatable(Schema):
    """The header that makes a request for a job safe to send again."""

    key = fields.String(
        data_key="Idempotency-Key",
        validate=[
            Length(max=_LONGEST_KEY),
            Regexp(r'^"?[ !#-~]+"?$', error="Give a key of printable ASCII, such as a UUID."),
        ],
        metadata={"description": "A user's requests with the same key make only one job."},
    )


class Named(Schema):
    """The query parameter that names one component."""

    id = text(about="A component.", required=True)


class Traced(Named):
    """The query parameters that choose a component and one of its traces."""

    kind = _choice(TRACES, required=True)


class OwnStep(Schema):
    """One switching step that a user wrote or edited."""

    action = text(about="open, close, start, stop, lock, unlock, on or off.", required=True)
    component = text(required=True)
    stage = fields.Integer(load_default=None, strict=True, validate=Range(1, 2))
    state = text(about="on or off; it must agree with the action.", load_default=None)
    parallel = _flag("It closes a loop, which the next step opens.")
    tripped = _flag("It only confirms that protection has opened the device.")
    purpose = text(about="Ignored, so that a plan's steps may be sent back.", load_default="")
    kind, name, location, automatic = _ignored(), _ignored(), _ignored(), _ignored()
    flow, flow_unit, customers_on, customers_off = _ignored(), _ignored(), _ignored(), _ignored()

    @post_load
    def _step(self, data: dict[str, Any], **context: object) -> Step:
        kept = ("action", "component", "stage", "state", "parallel", "tripped", "purpose")
        return Step(**{name: data[name] for name in kept})


class OwnSteps(Schema):
    """A user's own list of switching steps."""

    steps = fields.List(
        fields.Nested(OwnStep), required=True, validate=[Length(max=MOST_STEPS), _in_stages]
    )


class NewReview(Schema):
    """A decision to approve or reject a plan, or to withdraw its approval."""

    plan = text(required=True)
    decision = _choice(("approved", "rejected", "withdrawn"), required=True)
    comment = text(LONGEST_COMMENT, "Needed to reject or withdraw.", load_default="")
    supersedes = _ids("The unfinished approved plans that this approval ends.")
    override = _flag("Approve the plan although it fails its check.")

    @pre_load
    def _listed(self, data: Any, **context: object) -> Any:
        """Accept a single id in place of a list of one."""
        is_single = isinstance(data, dict) and isinstance(data.get("supersedes"), str)
        return data | {"supersedes": [data["supersedes"]]} if is_single else data


class NewStepEntry(Schema):
    """What has become of one step of an approved plan."""

    status = _choice(("instructed", "done", "failed"), required=True)
    comment = text(LONGEST_COMMENT, "A note for the log.", load_default="")


class Running(Schema):
    """The row limit, time limit and output format that every query takes."""

    limit = fields.Integer(load_default=1000, strict=True, validate=Range(1, MOST_ROWS))
    timeout = fields.Float(load_default=15, validate=Range(0.1, LONGEST_QUERY_S))
    format = _choice(("json", "csv"), load_default="json")


class Question(Running):
    """A request to run a named query."""

    parameters = fields.Dict(text(), text(), load_default=dict)


class OwnQuery(Running):
    """A request to run a user's own Cypher."""

    cypher = text(LONGEST_QUERY, required=True)
    parameters = fields.Dict(
        text(), fields.Raw(allow_none=True), load_default=dict, validate=_fits_bolt
    )
