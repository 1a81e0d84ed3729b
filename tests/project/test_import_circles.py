"""No modules or packages import one another in a circle, even from inside their functions."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from support.imports import MODULES, imported


def module_of(name):
    """The module that an imported name is, or lies in. A package counts as its `__init__`."""
    candidates = (name, f"{name}.__init__", parent := name.rpartition(".")[0], f"{parent}.__init__")
    return next(filter(MODULES.__contains__, candidates), None)


@pytest.mark.parametrize("depth", [3, 5], ids=["subpackages", "modules"])
def test_imports_run_in_no_circle(depth):
    def unit(module):
        return ".".join(module.split(".")[:depth])

    needs = defaultdict(set)
    for module, path in MODULES.items():
        others = filter(None, map(module_of, imported(path, module)))
        needs[unit(module)] |= set(map(unit, others)) - {unit(module)}
    assert "gtadb.formats.suffixes" in needs["gtadb.formats.sources"]
    TopologicalSorter(needs).prepare()  # raises a CycleError that lists the circle
