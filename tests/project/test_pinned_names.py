"""Stored keys and OpenAPI schema names come from the names of classes and fields.

`pinned_names.json` lists those that users already rely on, so a rename in the code fails here.
Add to that file when a name is added, and never change or remove an entry.
"""

import json
from pathlib import Path

import msgspec.inspect
import pytest

from gtadb.store.backup.row_shapes import _JSON
from gtadb.webui.accounts import Accounts
from gtadb.webui.app import create_app
from gtadb.webui.site import Site

PINNED = json.loads(Path(__file__).with_name("pinned_names.json").read_text("utf-8"))


def keys_of(shape, within=()):
    """Every key that JSON of this shape can hold, as a dotted path."""
    if hasattr(shape, "fields"):
        for field in shape.fields if shape.cls not in within else ():
            yield field.encode_name
            inner = keys_of(field.type, (*within, shape.cls))
            yield from (f"{field.encode_name}.{key}" for key in inner)
    parts = [getattr(shape, name, None) for name in ("item_type", "value_type")]
    for part in (*parts, *getattr(shape, "types", ()), *getattr(shape, "item_types", ())):
        yield from keys_of(part, within) if part else ()


def stored_keys(label):
    return set(keys_of(msgspec.inspect.type_info(_JSON[label][1])))


def schemas(folder):
    app = create_app(Site(Accounts(folder / "accounts.sqlite"), connect=None))
    with app.test_request_context():
        described = json.loads(app.view_functions["openapi"]().get_data())
    return {name: set(s["properties"]) for name, s in described["components"]["schemas"].items()}


@pytest.mark.parametrize("label", PINNED["stored"])
def test_the_json_on_a_stored_node_keeps_its_keys(label):
    assert set(PINNED["stored"][label].split()) - stored_keys(label) == set()


def test_the_api_keeps_its_schema_names_and_their_properties(tmp_path):
    now = schemas(tmp_path)
    lost = {name: set(keys.split()) - now.get(name, set()) for name, keys in PINNED["api"].items()}
    assert {name: keys for name, keys in lost.items() if keys} == {}
