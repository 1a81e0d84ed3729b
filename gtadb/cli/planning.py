"""Defines the commands that make switching plans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.jobs import restore_stored
from gtadb.cli.output import reports
from gtadb.cli.output.sheet import switching_sheet
from gtadb.cli.output.terminal import complain, progress, show, show_json
from gtadb.model.errors import InputError, NoSafeStateError
from gtadb.model.options import ALGORITHMS, PLANNED_OUTAGE, RESTORE, RETURN_TO_NORMAL, Options
from gtadb.model.plan import Plan
from gtadb.model.scenario import Scenario

_alternatives = click.option(
    "--alternatives", is_flag=True, help="Also offer a few other plans (best only)."
)
_queue = click.option("--queue", is_flag=True, help="Queue a stored model's plan for a worker.")
_break_before_make = click.option(
    "--make-before-break/--break-before-make",
    default=True,
    show_default=True,
    help="Move healthy load through a brief parallel, or interrupt it.",
)


@click.command()
@options.model
@options.scenario
@options.method
@options.make_before_break
@_alternatives
@_queue
@options.model_warnings
@options.as_json
def restore(**arguments: Any) -> None:
    """Plan the switching that restores service.

    The plan isolates the failures first. If MODEL is a stored model, the plan is stored too.
    """
    _plan(RESTORE, api.restore, **arguments)


@click.command("planned-outage")
@options.model
@options.work_on(required=True, help="A component for a crew to work on. May be repeated.")
@options.scenario
@options.algorithm
@options.time_limit
@_break_before_make
@_alternatives
@_queue
@options.model_warnings
@options.as_json
def planned_outage(**arguments: Any) -> None:
    """Plan the switching that makes a work zone.

    The plan interrupts as few others as it can. If MODEL is a stored model, the plan is stored too.
    """
    _plan(PLANNED_OUTAGE, api.planned_outage, **arguments)


@click.command("return-to-normal")
@options.model
@options.scenario
@_break_before_make
@_queue
@options.model_warnings
@options.as_json
def return_to_normal(**arguments: Any) -> None:
    """Plan the switching back to the normal state.

    The plan starts from the present state, which --states or a stored model gives. It goes as near
    to normal as failures, tags and limits allow. If MODEL is a stored model, it is stored too.
    """
    _plan(RETURN_TO_NORMAL, api.return_to_normal, **arguments)


@click.command()
@options.model
@options.scenario
@options.make_before_break
@options.model_warnings
@options.as_json
def compare(
    models: Sequence[str], states: Sequence[str], as_json: bool, **study_options: Any
) -> None:
    """Compare the plans of all the algorithms.

    Each algorithm runs in one stage and in two.
    """
    from gtadb.planning.areas.study_area import affected_study
    from gtadb.planning.rules.check import Check

    plans, refusals = [], []
    with progress() as say:
        network = options.read_network(models, states, say)
        say("solving the normal state")
        # Solve the base case first, so that its time is not charged to the first algorithm.
        Check(affected_study(network, Scenario.of(network, Options.of(**study_options)))[0])
        make_plan = partial(api.restore, network, progress=say, **study_options)
        for stages, algorithm in product((1, 2), ALGORITHMS):
            try:
                plans.append(make_plan(algorithm=algorithm, stages=stages))
            except NoSafeStateError as error:
                refusals.append(error)
    if not plans:
        raise refusals[0]
    for refusal in dict.fromkeys(map(str, refusals)):
        complain(refusal)
    show_json([plan.to_dict() for plan in plans]) if as_json else show(reports.comparison(plans))


def _plan(
    task: str,
    make_plan: Callable[..., Plan],
    models: Sequence[str],
    states: Sequence[str],
    queue: bool,
    as_json: bool,
    **study_options: Any,
) -> None:
    """Make the plan for a task and print it. The plan of a stored model is made as a job."""
    if name := options.stored_name(models, states):
        restore_stored(name, study_options | {"task": task}, queue, as_json)
        return
    if queue and states:
        raise InputError("--queue does not go with --states: 'gtadb state' stores today's states")
    if queue:
        raise InputError("--queue takes one stored model: 'gtadb import' stores one")
    try:
        with progress() as say:
            network = options.read_network(models, states, say)
            plan = make_plan(network, progress=say, **study_options)
    except NoSafeStateError as error:
        if as_json and error.steps:
            show_json({"error": str(error), "steps": [step.to_dict() for step in error.steps]})
        raise
    show_json(plan.to_dict()) if as_json else show(switching_sheet(plan, network.units))
