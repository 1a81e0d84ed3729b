"""Defines the top-level group, and the commands that study a network as it stands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.output import reports
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import names_in
from gtadb.cli.query import trace_stored
from gtadb.graph.traces import TRACES
from gtadb.model.errors import ConvergenceError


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
@click.option("--on", metavar="ID", multiple=True, help="Turn this switch on first.")
@click.option("--off", metavar="ID", multiple=True, help="Turn this switch off first.")
@options.states
@options.limits
@options.as_json
def flow(models: Sequence[str], states: Sequence[str], as_json: bool, **study_options: Any) -> None:
    """Solve the flow, and list the limits that are broken."""
    try:
        with progress() as say:
            network = options.read_network(models, states, say)
            say("solving (the first run compiles the solver)")
            result = api.power_flow(network, **study_options)
    except ConvergenceError:
        if as_json:
            show_json({"converged": False})
        raise
    show_json(result.to_dict()) if as_json else show(reports.flow(result, network))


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
@options.states
@options.as_json
def trace(
    models: Sequence[str], states: Sequence[str], start: str, kind: str, as_json: bool
) -> None:
    """List the components of one trace."""
    with progress() as say:
        if name := options.stored_name(models, states):
            origin, found, names, warnings = trace_stored(name, start, kind, not as_json)
        else:
            network = options.read_network(models, states, say)
            origin, names, warnings = network[start].id, names_in(network), network.warnings
            components = getattr(api.trace(network), kind.replace("-", "_"))(origin)
            found = [[c.id, c.kind, c.status.value] for c in components]
    if as_json:
        ids = [row[0] for row in found]
        show_json({"from": origin, "kind": kind, "components": ids, "warnings": warnings})
    else:
        show(reports.trace(origin, kind, found, names, warnings))


@click.command()
@options.model
@options.failure
@options.pmin
@options.as_json
def impact(
    models: Sequence[str], states: Sequence[str], as_json: bool, **study_options: Any
) -> None:
    """List what loses service when a failure is isolated.

    Nothing is restored. Use 'gtadb restore' to plan that.
    """
    with progress() as say:
        network = options.read_network(models, states, say)
        result = api.impact(network, **study_options)
    show_json(result.to_dict()) if as_json else show(reports.impact(result, network))
