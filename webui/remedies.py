"""Replaces the command-line remedy in a message with one that the dashboard's user can apply.

The messages come from code that the commands share, and warnings are stored with models and plans,
so they are reworded on their way out. Only warnings and errors are, so that a user's own text, such
as a comment, stays as it was written. A test holds every message that can reach the
dashboard to this table.
"""

from __future__ import annotations

import re

import msgspec

ADMINISTRATOR = "whoever runs the server"

_IMPORT = f"ask {ADMINISTRATOR} to import it"
_REPORT = "on the Versions page"
_CRS = "in the field CRS"
_REMEDIES = {
    # Overlays, states and tags
    "or --forget it": f"or remove the overlay {_REPORT}",
    "--forget it and report them with gtadb state": f"remove the overlay and report them {_REPORT}",
    "Report it as usual with gtadb state, import": f"Report it as usual {_REPORT}, upload",
    "so give them with --states": "so report them in a table of states",
    "give tags with --states or 'gtadb state'": "place tags on the map or in a table of states",
    "say which to remove with --tag": "give the id of the one to remove",
    # Exports
    "name their system, as in --crs EPSG:2263,": f"name their system {_CRS}, such as EPSG:2263,",
    "name their system with --crs": f"name their system {_CRS}",
    "give --crs the code of its system": f"give the code of its system {_CRS}",
    "leave --crs out": "leave the field CRS empty",
    # The options of a plan
    "--vmin sets the lowest voltage": "a plan's option Lowest voltage is used instead",
    "use --vmin": "use a plan's option Lowest voltage",
    "use --vmax": "use a plan's option Highest voltage",
    "use --rating": "use a plan's option Rating",
    # Uploads
    "use gtadb import": _IMPORT,
    "run gtadb import": _IMPORT,
    "'gtadb import' stores one": "upload one on the Models page",
    "a backup is brought back with 'gtadb db restore'": f"ask {ADMINISTRATOR} to restore it",
    # Queries and jobs
    "narrow it, or raise --timeout": "narrow it",
    "'gtadb impact' solves it": "mark the failure on the map to solve it",
    "'gtadb impact' works out any failure": "mark the failure on the map instead",
    "'gtadb db refresh' brings it up to date": "choose that model in the console to refresh it",
    "'gtadb jobs' lists them": "the Plans page lists them",
    # The server
    "'gtadb db start' starts it": f"ask {ADMINISTRATOR} to start it",
    "'gtadb db start' makes new ones": "starting the database makes new ones",
    "being moved by 'gtadb db use'": "being moved to another engine",
    "move to Neo4j with 'gtadb db use neo4j'": f"ask {ADMINISTRATOR} to move to Neo4j",
    "run 'gtadb db status' once": f"ask {ADMINISTRATOR} to connect once",
    "pip install wntr": f"ask {ADMINISTRATOR} to install it",
}
_EXTRA = re.compile(r"pip install '\.\[\w+\]'")
_ANY = re.compile("|".join([*map(re.escape, _REMEDIES), _EXTRA.pattern]))
_MESSAGES = ("warnings", "model_warnings", "error", "message")  # keys of JSON
_SIGNS = (b"--", b"gtadb", b"pip install")  # every remedy has one of these


def reworded(message: str) -> str:
    """Return a message with the dashboard's remedies."""
    return _ANY.sub(lambda found: _REMEDIES.get(found[0], _REMEDIES["pip install wntr"]), message)


def reworded_json(body: bytes) -> bytes:
    """Reword the warnings and errors in encoded JSON, but nothing in the rows of a query."""
    if not any(sign in body for sign in _SIGNS):
        return body

    def walk(value: object, is_message: bool) -> object:
        if isinstance(value, dict):
            return {k: v if k == "rows" else walk(v, k in _MESSAGES) for k, v in value.items()}
        if isinstance(value, list):
            return [walk(item, is_message) for item in value]
        return reworded(value) if is_message and isinstance(value, str) else value

    return msgspec.json.encode(walk(msgspec.json.decode(body), False))
