"""Imports point one way, as the table in docs/internals/architecture.md says."""

import re
from typing import NamedTuple

import pytest
from support.imports import MODULES, imported, libraries
from support.paths import ROOT


class Layer(NamedTuple):
    below: set[str]  # all that it builds on, directly or not
    libraries: set[str]  # those that no other may import


def _layers():
    """A row can build only on the rows above it, so there is no circle."""
    page = (ROOT / "docs/internals/architecture.md").read_text("utf-8")
    layers = {}
    for row in re.findall(r"^\| `.*", page.split("\n## ")[0], re.MULTILINE):
        [name], _, bases, own = (re.findall(r"`(\w+)\S*`", cell) for cell in row.split("|")[1:-1])
        layers[name] = Layer(set(bases).union(*(layers[base].below for base in bases)), set(own))
    return layers


LAYERS = _layers()


def layer_of(name):
    part = f"{name}.".split(".")[1]
    return part if part in LAYERS else "__init__"


def imports_of(layer):
    return [
        (module, name)
        for module, path in MODULES.items()
        if layer_of(module) == layer
        for name in imported(path, module)
    ]


def test_the_table_has_every_package_and_module():
    assert {module.split(".")[1] for module in MODULES} == LAYERS.keys()


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    allowed = LAYERS[layer].below | {layer}
    ours = [(module, name) for module, name in imports_of(layer) if name.split(".")[0] == "gtadb"]
    assert [(module, name) for module, name in ours if layer_of(name) not in allowed] == []


def test_a_library_that_a_layer_owns_is_imported_there_alone():
    assert "neo4j" in LAYERS["store"].libraries
    used = {layer: libraries(name for _, name in imports_of(layer)) for layer in LAYERS}
    owners = {library: [layer] for layer in LAYERS for library in LAYERS[layer].libraries}
    assert {library: [u for u in used if library in used[u]] for library in owners} == owners


def test_no_algorithm_sees_a_file_or_a_database():
    assert LAYERS["planning"].below == {"model", "graph", "flow"}


def test_every_form_of_import_is_seen(tmp_path):
    (source := tmp_path / "inner.py").write_text(
        "import gtadb.cli\n"
        "from . import beside\n"
        "def late():\n"
        "    from ..store.jobs import Job\n"
        "    importlib.import_module('neo4j')\n"
    )
    seen = imported(source, "gtadb.graph.inner")
    assert seen == {"gtadb.cli", "gtadb.graph.beside", "gtadb.store.jobs.Job", "neo4j"}
