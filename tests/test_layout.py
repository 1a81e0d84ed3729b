"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import gtadb

MAY_IMPORT = {
    "model": set(),
    "graph": {"model"},
    "flow": {"model", "graph"},
    "restore": {"model", "graph", "flow"},
    "layout": {"model", "graph"},
    "uploads": {"model", "formats"},
    "formats": {"model", "graph"},
    "screening": {"model", "graph", "restore", "api", ""},
    "store": {"model", "graph"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    imported = {
        (node.module + ".").split(".")[1]
        for path in (Path(gtadb.__file__).parent / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "gtadb"
    }
    assert imported <= MAY_IMPORT[layer] | {layer}


def test_the_function_restore_outlives_imports_of_its_package():
    from gtadb.restore.planner import make_plan

    assert callable(make_plan)
    assert gtadb.restore is gtadb.api.restore
