"""Defines the top-level group, and the commands that read a model, call the API and print."""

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
from gtadb.cli.query import trace_stored
from gtadb.graph.traces import TRACES
from gtadb.model.errors import ConvergenceError, InputError, NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.options import ALGORITHMS, Options
from gtadb.model.scenario import Scenario


class _SectionedGroup(click.Group):
    """A group whose help lists its commands under headings, in the order that they were added."""

    def __init__(self, **attributes: Any) -> None:
        super().__init__(**attributes)
        self._sections: dict[str, Sequence[click.Command]] = {}

    def add_section(self, heading: str, *members: click.Command) -> None:
        self._sections[heading] = members
        for command in members:
            self.add_command(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))  # so that the summaries of all sections line up
        for heading, members in self._sections.items():
            with formatter.section(heading):
                # Click would cut a long summary short. With this limit, it is wrapped instead.
                rows = [(f"{c.name:{width}}", c.get_short_help_str(limit=1000)) for c in members]
                formatter.write_dl(rows)


@click.group(
    cls=_SectionedGroup,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        # `feeder_path` and "feeder path" mean `feeder-path`.
        "token_normalize_func": lambda token: token.replace("_", "-").replace(" ", "-"),
    },
)
@click.version_option(package_name="gtadb", message="gtadb %(version)s")
def commands() -> None:
    """Plan the switching that restores service after a failure.

    MODEL is an OpenDSS master, a pandapower JSON file, an EPANET file, a table, a folder of tables,
    a stored model's name, or example:town, example:ship or example:utility. Several merge into one.

    Try: gtadb restore example:town
    """


@click.command()
@options.model
@options.scenario
@options.method
@click.option("--alternatives", is_flag=True, help="Also offer a few other plans (best only).")
@click.option("--queue", is_flag=True, help="Queue a stored model's plan for a worker.")
@options.as_json
def restore(models: Sequence[str], queue: bool, as_json: bool, **study_options: Any) -> None:
    """Make a safe, ordered switching plan.

    If MODEL is a stored model, the plan is stored too.
    """
    if name := _stored(models):
        restore_stored(name, study_options, queue, as_json)
        return
    if queue:
        raise InputError("--queue takes one stored model: 'gtadb import' stores one")
    try:
        with progress() as say:
            network = _read(models, say)
            plan = api.restore(network, progress=say, **study_options)
    except NoSafeStateError as error:
        if as_json and error.steps:
            show_json({"error": str(error), "steps": [step.to_dict() for step in error.steps]})
        raise
    show_json(plan.to_dict()) if as_json else show(switching_sheet(plan, network.units))


@click.command()
@options.model
@options.scenario
@options.as_json
def compare(models: Sequence[str], as_json: bool, **study_options: Any) -> None:
    """Compare the plans of all the algorithms.

    Each algorithm runs in one stage and in two.
    """
    from gtadb.planning.areas.study_area import affected_study
    from gtadb.planning.rules.check import Check

    plans, refusals = [], []
    with progress() as say:
        network = _read(models, say)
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


@click.command()
@options.model
@click.option("--on", metavar="ID", multiple=True, help="Turn this switch on first.")
@click.option("--off", metavar="ID", multiple=True, help="Turn this switch off first.")
@options.limits
@options.as_json
def flow(models: Sequence[str], as_json: bool, **study_options: Any) -> None:
    """Solve the flow, and list the limits that are broken."""
    try:
        with progress() as say:
            network = _read(models, say)
            say("solving (the first run compiles the solver)")
            result = api.power_flow(network, **study_options)
    except ConvergenceError:
        if as_json:
            show_json({"converged": False})
        raise
    show_json(result.to_dict()) if as_json else show(reports.flow(result))


@click.command()
@options.model
@click.option("--from", "start", metavar="ID", required=True, help="Where the trace starts.")
@click.option(
    "--kind",
    type=click.Choice(TRACES, case_sensitive=False),
    default="feeder-path",
    show_default=True,
    help="Which trace to follow.",
)
@options.as_json
def trace(models: Sequence[str], start: str, kind: str, as_json: bool) -> None:
    """List the components of one trace."""
    with progress() as say:
        if name := _stored(models):
            origin, found, warnings = trace_stored(name, start, kind)
        else:
            network = _read(models, say)
            origin, warnings = network[start].id, network.warnings
            components = getattr(api.trace(network), kind.replace("-", "_"))(origin)
            found = [[c.id, c.kind, c.status.value] for c in components]
    if as_json:
        ids = [row[0] for row in found]
        show_json({"from": origin, "kind": kind, "components": ids, "warnings": warnings})
    else:
        show(reports.trace(origin, kind, found, warnings))


@click.command()
@options.model
@options.failure
@options.pmin
@options.as_json
def impact(models: Sequence[str], as_json: bool, **study_options: Any) -> None:
    """List what loses service when a failure is isolated.

    Nothing is restored. Use 'gtadb restore' to plan that.
    """
    with progress() as say:
        network = _read(models, say)
        result = api.impact(network, **study_options)
    show_json(result.to_dict()) if as_json else show(reports.impact(result, network))


def _stored(models: Sequence[str]) -> str | None:
    """Return the model's name if it is one stored model with no overlay, and otherwise None."""
    from gtadb.service.stored import is_stored

    return models[0] if len(models) == 1 and is_stored(models[0]) else None


def _read(models: Sequence[str], say: Callable[[str], None]) -> Network:
    say("reading the model")
    return api.read(*models)
