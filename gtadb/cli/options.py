"""Defines the arguments and options that several commands share, and reads their network."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, TypeVar

import click

from gtadb import api
from gtadb.cli.output.text import SHOW_MODEL_WARNINGS
from gtadb.model.network import Network
from gtadb.model.options import ALGORITHMS, DEFAULT_ALGORITHM, EMERGENCY, PMAX, VMAX, VMIN

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Combine several options into one decorator, which lists them in the given order."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


class Seconds(click.FloatRange):
    """A range of seconds that also refuses `nan`, which click's own range lets through."""

    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return seconds


model = click.argument("models", metavar="MODEL...", nargs=-1, required=True)
dry_run = click.option("--dry-run", is_flag=True, help="Show the changes, but store nothing.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, and nothing else.")
limit = partial(click.option, "--limit", type=click.IntRange(1, 10**9), show_default=True)
model_warnings = click.option(
    "--model-warnings",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, wanted: context.meta.update({SHOW_MODEL_WARNINGS: wanted}),
    help="List the warnings about the model, which are otherwise only counted.",
)
latest = limit(default=100, help="The most rows to list.")
states = click.option(
    "--states",
    metavar="TABLE",
    multiple=True,
    help="Today's positions, failures and tags, in the columns id, state and tag. If it is "
    "repeated, the tables apply in order.",
)
work_on = partial(click.option, "--work-on", metavar="ID", multiple=True)
make_before_break = click.option(
    "--make-before-break", is_flag=True, help="Let healthy load move through a brief parallel."
)
failure = _together(
    states,
    click.option(
        "--fail",
        metavar="ID",
        multiple=True,
        help="A component that has failed, besides those that the model records. May be repeated.",
    ),
    click.option(
        "--lock",
        metavar="ID",
        multiple=True,
        help="A switch, or a glob of switches, that must not be operated. May be repeated.",
    ),
    click.option("--three-phase", is_flag=True, help="Operate three-phase switches only."),
)
pmin = click.option(
    "--pmin",
    type=float,
    help="Minimum pressure at a water load, in metres.  [default: the model's, or 14.06]",
)
limits = _together(
    click.option(
        "--rating",
        metavar="NAME",
        default=EMERGENCY,
        show_default=True,
        help="The ratings to use: emergency, normal, or a season that the model names.",
    ),
    click.option("--vmin", default=VMIN, show_default=True, help="Lowest load voltage, per unit."),
    click.option("--vmax", default=VMAX, show_default=True, help="Highest load voltage, per unit."),
    pmin,
    click.option(
        "--pmax",
        default=PMAX,
        show_default=True,
        help="Maximum pressure at a water load, in metres. Any load may exceed its normal by 10 m.",
    ),
)
scenario = _together(
    failure,
    click.option("--mission", metavar="NAME", help="Use the priorities of this mission."),
    limits,
)
algorithm = click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS, case_sensitive=False),
    default=DEFAULT_ALGORITHM,
    show_default=True,
)
time_limit = click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="How long best may search for each plan. By default it does a fixed amount of work.",
)
method = _together(
    algorithm,
    click.option(
        "--stages",
        type=click.IntRange(1, 2),
        default=1,
        help="With 2, a first stage moves automatic switches only.",
    ),
    time_limit,
)


def stored_name(models: Sequence[str], tables: Sequence[str]) -> str | None:
    """Return the model's name if it is one stored model with no overlay and no table of states."""
    from gtadb.service.stored import is_stored

    return models[0] if len(models) == 1 and not tables and is_stored(models[0]) else None


def read_network(
    models: Sequence[str], tables: Sequence[str], say: Callable[[str], None]
) -> Network:
    """Read the models into one network, and apply each table of states to it in turn."""
    say("reading the model")
    return reduce(api.as_reported, tables, api.read(*models))
