"""The command that writes models and plans as files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.terminal import show, show_json
from gtadb.model.errors import InputError
from gtadb.model.prose import count


@click.command()
@options.model
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write, ending in .json.  [default: standard output]",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@options.as_json
def export(models: Sequence[str], output: Path | None, force: bool, as_json: bool) -> None:
    """Write a whole model as one JSON file, which every command reads."""
    from gtadb.formats.exported import exported, write_exported

    if output and output.suffix.lower() != ".json":
        raise InputError(f"{output}: the name of an exported model must end in .json")
    if output and output.exists() and not force:
        raise InputError(f"{output} exists: choose another name, or give --force")
    try:
        network = api.read(*models)
    except InputError as error:
        if output or len(models) < 2 or Path(models[-1]).exists():
            raise
        raise InputError(f"{error}. To write to a file, give --output FILE.json") from None
    if not output:
        click.echo("".join(exported(network)).encode(), nl=False)
        return
    write_exported(network, output)
    written = {"file": str(output), "components": len(network)}
    show_json(written) if as_json else show(f"Wrote {count(len(network), 'component')}: {output}")
