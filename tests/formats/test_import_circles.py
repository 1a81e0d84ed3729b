"""The modules of gtadb.formats import one another without a circle, even inside functions."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from support.imports import MODULES, imported

PREFIX = "gtadb.formats."


@pytest.mark.parametrize("depth", [1, 2], ids=["packages", "modules"])
def test_the_formats_import_one_another_in_no_circle(depth):
    def unit(name):
        return ".".join(name.removeprefix(PREFIX).split(".")[:depth])

    def module_of(name):
        return name if name in MODULES else name.rpartition(".")[0]

    needs = defaultdict(set)
    for module, path in MODULES.items():
        if module.startswith(PREFIX):
            names = (name for name in imported(path, module) if name.startswith(PREFIX))
            needs[unit(module)] |= {unit(module_of(name)) for name in names} - {unit(module)}
    assert "suffixes" in needs["sources"]
    TopologicalSorter(needs).prepare()  # raises a CycleError that lists the circle
