"""Every declared dependency is used, and every used one is declared, in the right extra."""

import functools
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support.imports import MODULES, calls, imported, libraries, statements
from support.paths import ROOT


def _names(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = _names(PROJECT["dependencies"])
EXTRAS = {extra: _names(lines) for extra, lines in PROJECT["optional-dependencies"].items()}
FOR_TESTS = EXTRAS.pop("test")

FOR_OTHERS = {"neo4j-rust-ext", "six", "wntr"}  # pyproject.toml says why
TOOLS = {"build", "check-jsonschema", "mypy", "owa-epanet", "pytest-xdist", "ruff", "setuptools"}
IF_INSTALLED = {"atheris"}
# These make sure of their extra before they import it. Any other module goes through `library`.
GUARDED = {"gtadb.studies.contingency.cluster": "dask", "gtadb.formats.pandapower.": "pandapower"}

_providers = functools.cache(packages_distributions)


def distributions(names):
    found = (_providers().get(library, [library]) for library in libraries(names))
    return {canonicalize_name(name) for providers in found for name in providers}


def test_the_code_uses_just_what_is_declared():
    used = distributions(n for module, path in MODULES.items() for n in imported(path, module))
    assert used | FOR_OTHERS == REQUIRED.union(*EXTRAS.values())


def test_an_extra_is_imported_only_behind_an_error_that_names_it():
    for module, path in MODULES.items():
        guarded = (EXTRAS[extra] for start, extra in GUARDED.items() if module.startswith(start))
        assert distributions(statements(path, module)) <= REQUIRED.union(*guarded), module
        for name, extra, *_ in calls(path, "library"):
            assert distributions([name]) <= EXTRAS[extra], module


def test_the_tests_and_benchmarks_use_just_what_is_declared():
    files = [path for folder in ("tests", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    own = {name for path in files for name in (path.stem, path.parent.name)}
    used = distributions(libraries(n for path in files for n in statements(path, "own.x")) - own)
    stubs = {name for name in FOR_TESTS if name.removeprefix("types-") in REQUIRED}
    used -= {"own", *IF_INSTALLED}
    assert used - REQUIRED.union(*EXTRAS.values()) == FOR_TESTS - TOOLS - stubs
