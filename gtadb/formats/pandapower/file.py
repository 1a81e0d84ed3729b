"""Loads a net that pandapower saved as JSON, without trusting the file.

`from_json` imports any module that a file names, treats a table's text as a path if it looks like
one, and hands the table's other keys to `pandas.read_json`. So it is given a copy that holds
nothing but plain data.
"""

import json
import re
from pathlib import Path
from typing import Any

from gtadb.formats.encoding import read_text
from gtadb.formats.nesting import check_json
from gtadb.formats.pandapower.protection import Device, devices
from gtadb.model.errors import InputError

_PLAIN_CLASSES = {
    "builtins": "tuple|set|frozenset|complex",
    "numpy": r"array|bool_?|u?int(\d+|c)|u?longlong|float\d+",
    "pandas": "DataFrame|Series|(Range|Int64|Float64)?Index",
    "pandas.core.frame": "DataFrame",
    "pandas.core.series": "Series",
}
_PLAIN_KEYS = frozenset(
    {"_module", "_class", "_object", "dtype", "orient", "typ", "is_multiindex", "is_multicolumn"}
    | {"index_name", "index_names", "column_name", "column_names"}
)
_OBJECT_TABLES = re.compile(
    r"controller|protection|output_writer|(q_capability_(curve_)?)?characteristic|\w+_spline"
)
_TIME_SERIES = ("profiles", "loadcases")  # as SimBench names them
_FLAGS = ("in_service", "closed", "slack")
# Pandas drops a lone surrogate, and so would read another name.
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")


def load_net(saved: Any) -> tuple[Any, list[Device], list[str]]:
    """Return the net in pandapower's current format, its protection, and warnings of omissions."""
    from pandapower import from_json_string

    signed = isinstance(saved, dict) and saved.get("_class") == "pandapowerNet"
    entries = saved.get("_object") if signed else saved
    if isinstance(entries, str):  # as pandapower 2.0 wrote it
        entries, signed = json.loads(entries), False
    if not isinstance(entries, dict) or not isinstance(entries.get("bus"), dict):
        raise InputError("not a pandapower net: save one with pandapower.to_json")

    plain, protection, warnings = {}, [], []
    for key, entry in entries.items():
        if key.startswith(("_", "res_")):
            continue
        if key == "protection" and _class_of(entry) == "DataFrame":
            protection = list(devices(entry))
        elif key in _TIME_SERIES:
            if entry:
                warnings.append(f"the table '{key}' is not used: plans are for the powers as saved")
        elif _OBJECT_TABLES.fullmatch(key) or _class_of(entry) == "GeoDataFrame":
            if count := _length(entry):
                warnings.append(f"rows of the table '{key}', which has no effect here: {count}")
        else:
            plain[key] = _plain(entry, key)
    if signed:
        plain = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": plain}
    return from_json_string(json.dumps(plain), convert=True), protection, warnings


def parse(path: Path) -> Any:
    text, guessed = read_text(path)
    if guessed:
        raise InputError(f"{path}: it is not Unicode text: save it as UTF-8")
    check_json(text, path)
    try:
        return json.loads(text)
    except ValueError as error:
        is_syntax = isinstance(error, json.JSONDecodeError)
        at = " at line {lineno}, column {colno}".format_map(vars(error)) if is_syntax else ""
        remedy = "save the net with pandapower.to_json"
        raise InputError(f"{path}: not valid JSON{at}: {remedy}") from None


def _class_of(entry: Any) -> Any:
    return entry.get("_class") if isinstance(entry, dict) else None


def _length(table: Any) -> int:
    rows = json.loads(table["_object"]) if _class_of(table) else table
    if isinstance(rows, dict):
        rows = rows.get("index", rows.get("features", rows))
    return len(rows or ())


def _plain(value: Any, key: str, in_array: bool = False) -> Any:
    """Return `value` after checking that it names only classes of plain data, at any depth."""
    if isinstance(value, list):
        return [_plain(item, key, in_array) for item in value]
    if not isinstance(value, dict):
        return value
    if any(map(_HALF_CHARACTER.search, value)):
        raise InputError(f"'{key}' has a name that is not Unicode text: save the net again")
    in_array = in_array or _class_of(value) == "array"
    value = {name: _plain(item, key, in_array) for name, item in value.items()}
    if "_module" not in value or "_class" not in value:
        return value
    module, name = str(value["_module"]), str(value["_class"])
    if module not in _PLAIN_CLASSES or not re.fullmatch(_PLAIN_CLASSES[module], name):
        raise InputError(f"'{key}' holds a {module}.{name}, which is not plain data: remove it")
    if extra := sorted(value.keys() - _PLAIN_KEYS):
        raise InputError(f"'{key}' has the unknown setting '{extra[0]}': remove it")
    if name in ("DataFrame", "Series"):
        if in_array:  # pandapower would take its labels for the keys of one more object to load
            raise InputError(f"'{key}' holds a table within an array: remove it")
        try:
            table = _plain(json.loads(value["_object"]), key)
        except (json.JSONDecodeError, KeyError, TypeError):
            raise InputError(f"the table '{key}' is damaged: save the net again") from None
        _check_flags(table, key)
        value["_object"] = json.dumps(table)
    return value


def _check_flags(table: Any, key: str) -> None:
    """Refuse a flag that is not a boolean. pandas would silently convert a blank or "false"."""
    for position, column in enumerate(table.get("columns", ())):
        if column in _FLAGS:
            for index, row in zip(table["index"], table["data"], strict=True):
                if row[position] not in (True, False):
                    raise InputError(
                        f"{key} {index}: {column} is {json.dumps(row[position])}; "
                        "write true or false"
                    )
