"""Defines the commands that place, remove and list the tags of a stored model."""

from __future__ import annotations

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.terminal import show, show_json
from gtadb.cli.states import user_name
from gtadb.model.prose import count, moment


@click.command("tag")
@click.argument("name")
@click.argument("id")
@click.option("--reason", required=True, help="Why it is tagged, such as the crew and its work.")
@options.as_json
def place_tag(name: str, id: str, reason: str, as_json: bool) -> None:
    """Tag a switch or a work zone, so that every plan obeys it.

    NAME is a stored model. If ID is a switch, no plan operates it. Otherwise its segment becomes a
    work zone, which every plan keeps isolated. Each crew may place a tag of its own.
    """
    from gtadb.service import tagging

    with connected() as database:
        tag = tagging.place(database, name, id, reason, user_name())
    if as_json:
        show_json(tag.to_dict())
    elif tag.work_zone:
        show(f"Tagged {tag.component}. Every plan will isolate its segment, and keep it isolated.")
    else:
        show(f"Tagged {tag.component}. No plan will operate it.")


@click.command("untag")
@click.argument("name")
@click.argument("id")
@click.option("--tag", help="Which tag to remove if ID has several, as 'gtadb tags' lists it.")
@options.as_json
def remove_tag(name: str, id: str, tag: str | None, as_json: bool) -> None:
    """Remove one tag from a component.

    NAME is a stored model. Nothing else removes a tag.
    """
    from gtadb.service import tagging

    with connected() as database:
        removed = tagging.remove(database, name, id, user_name(), tag)
        left = [t for t in tagging.listed(database, name) if t.component == removed.component]
    if as_json:
        show_json(removed.to_dict())
        return
    placed = f"that {removed.by} placed on {removed.component} at {moment(removed.at)}"
    still = f"\n{removed.component} still has {count(len(left), 'tag')}." * bool(left)
    show(f"Removed the tag {placed}: {removed.reason}{still}")


@click.command("tags")
@click.argument("name")
@options.as_json
def list_tags(name: str, as_json: bool) -> None:
    """List the tags of a stored model, oldest first."""
    from gtadb.service import tagging

    with connected() as database:
        rows = [tag.to_dict() for tag in tagging.listed(database, name)]
    show_rows(rows, as_json, f"{name} has no tags.")


COMMANDS = (place_tag, remove_tag, list_tags)
