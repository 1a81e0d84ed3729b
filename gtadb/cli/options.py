"""The arguments and options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import click

from gtadb import api
from gtadb.model.scenario import EMERGENCY, PMAX, VMAX, VMIN

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


class Seconds(click.FloatRange):
    """A range, which must also refuse `nan`."""

    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return seconds


model = click.argument("models", metavar="MODEL...", nargs=-1, required=True)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
latest = click.option(
    "--limit", type=click.IntRange(1, 10**9), default=100, show_default=True, help="The most rows."
)
failure = _together(
    click.option(
        "--fail",
        metavar="ID",
        multiple=True,
        help="What has failed, besides what the model records. May be repeated.",
    ),
    click.option(
        "--lock",
        metavar="ID",
        multiple=True,
        help="A switch or glob that must stay as it is. May be repeated.",
    ),
    click.option("--three-phase", is_flag=True, help="Leave one- and two-phase switches alone."),
)
pmin = click.option(
    "--pmin",
    type=float,
    help="Metres of pressure that a water load needs.  [default: the model's, or 14.06]",
)
limits = _together(
    click.option(
        "--rating",
        metavar="NAME",
        default=EMERGENCY,
        show_default=True,
        help="emergency, normal, or a season that the model names.",
    ),
    click.option("--vmin", default=VMIN, show_default=True, help="Lowest load voltage, per unit."),
    click.option("--vmax", default=VMAX, show_default=True, help="Highest load voltage, per unit."),
    pmin,
    click.option(
        "--pmax",
        default=PMAX,
        show_default=True,
        help="Most metres of pressure at a water load, or its normal pressure plus 10 if higher.",
    ),
)
scenario = _together(
    failure,
    click.option("--mission", metavar="NAME", help="Use the priorities of this mission."),
    limits,
)
method = _together(
    click.option(
        "--algorithm",
        type=click.Choice(api.ALGORITHMS, case_sensitive=False),
        default=api.DEFAULT_ALGORITHM,
        show_default=True,
    ),
    click.option(
        "--stages",
        type=click.IntRange(1, 2),
        default=1,
        help="With 2, a first stage moves automatic switches only.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Let best search for this long in each plan, instead of for a fixed amount of work.",
    ),
)
