"""What each module imports, read from its source."""

import ast
import functools
import sys
from importlib.util import resolve_name

from support.paths import ROOT

_PACKAGES = {"gtadb": "gtadb", "cypher": "gtadb.cypher", "webui": "gtadb.webui"}
_BY_NAME = ("find_spec", "import_module", "library")

MODULES = {
    ".".join((package, *path.relative_to(ROOT / folder).with_suffix("").parts)): path
    for folder, package in _PACKAGES.items()
    for path in sorted((ROOT / folder).rglob("*.py"))
}


@functools.cache
def _nodes(path):
    wanted = ast.Import | ast.ImportFrom | ast.Call
    return [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, wanted)]


def calls(path, *functions):
    """The leading constant arguments of each call."""
    for node in _nodes(path):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name | ast.Attribute):
            name = node.func.id if isinstance(node.func, ast.Name) else node.func.attr
            if name in functions and node.args and isinstance(node.args[0], ast.Constant):
                yield [given.value for given in node.args if isinstance(given, ast.Constant)]


def statements(path, module=""):
    """The full name of all that its import statements take, at any depth."""
    for node in _nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def imported(path, module=""):
    """Those, and what it loads by name."""
    return {*statements(path, module), *(given[0] for given in calls(path, *_BY_NAME))}


def libraries(names):
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"gtadb"}
