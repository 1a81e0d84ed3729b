"""Defines the commands that record and list how an approved plan is carried out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.terminal import show, show_json
from gtadb.cli.output.text import one_line
from gtadb.cli.states import user_name
from gtadb.model.errors import InputError
from gtadb.model.prose import order, with_name

if TYPE_CHECKING:
    from gtadb.service.status import Judged
    from gtadb.store.step_log import StepStatus


@click.command("step")
@click.argument("id")
@click.argument("number", type=int)
@click.argument("status", type=click.Choice(["instructed", "done", "failed"]))
@click.option("--comment", default="", help="A note for the log, such as why the step failed.")
@options.as_json
def record_step(id: str, number: int, status: StepStatus, comment: str, as_json: bool) -> None:
    """Log a step of a plan as instructed, done or failed.

    ID is the plan, and NUMBER counts its steps from 1. A done step updates the model's present
    state. A failed step tags its switch, and ends the plan.
    """
    from gtadb.service import execution
    from gtadb.service.status import judged
    from gtadb.store.reviews import LONGEST_COMMENT

    if len(comment) > LONGEST_COMMENT:
        raise InputError(f"a comment has at most {LONGEST_COMMENT:,} characters")
    with connected() as database:
        entry = execution.record(database, id, number, status, user_name(), comment)
        if as_json:
            show_json(entry.to_dict())
            return
        plan = judged(database, id)
        show(f"Step {number} is recorded as {status}: {_order(plan, number)}\n{_what_next(plan)}")


@click.command("steps")
@click.argument("id")
@options.as_json
def list_steps(id: str, as_json: bool) -> None:
    """List who recorded each step of a plan, and when."""
    from gtadb.store import step_log

    with connected() as database:
        rows = [entry.to_dict() for entry in step_log.of_plan(database, id)]
    left_out = () if as_json else ("plan", "state", "model")
    shown = [{name: cell for name, cell in row.items() if name not in left_out} for row in rows]
    show_rows(shown, as_json, "No step of this plan has been instructed.")


def _order(plan: Judged, number: int) -> str:
    step = plan.found.plan.steps[number - 1]
    return one_line(f"{order(step)} {with_name(step.component, step.name)}")


def _what_next(plan: Judged) -> str:
    status = plan.status()
    if status.causes:
        return one_line(f"STOP: {status.causes[0]}")
    if status.state == "failed":
        return "It is tagged, and the plan has ended. Plan again from the present state."
    if not status.may_be_carried_out:
        return f"The plan is {status.state}."
    if status.instructed:
        return "Record it as done or failed once the crew reports."
    return f"Next is step {status.done + 1}: {_order(plan, status.done + 1)}"


COMMANDS = (record_step, list_steps)
