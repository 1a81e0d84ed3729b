"""Reads the fuses and relays of a net's `protection` table, without loading their classes."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

# For each class: the kind of switch that it makes, its settings, and the amperes in their unit.
_DEVICES = {
    "Fuse": ("fuse", ("rated_i_a",), 1),
    "OCRelay": ("breaker", ("I_s", "I_g", "I_gg"), 1000),
}


class Device(NamedTuple):
    """A protective device in service."""

    name: str
    switch: Any  # the index of the switch that it opens
    kind: str | None  # None if its class is not known
    amps: float  # the current above which it eventually opens


def devices(table: Any) -> Iterator[Device]:
    """Yield the devices in service, from the table as `to_json` saved it."""
    rows = json.loads(table["_object"])
    for index, cells in zip(rows["index"], rows["data"], strict=True):
        row = dict(zip(rows["columns"], cells, strict=True))
        saved = row["object"]["_object"]
        settings = json.loads(saved) if isinstance(saved, str) else saved
        if _value(row.get("in_service", True)) and _value(settings.get("in_service", True)):
            kind, keys, unit = _DEVICES.get(row["object"]["_class"], (None, (), 1))
            given = (unit * float(_value(settings.get(key)) or 0) for key in keys)
            amps = min((amps for amps in given if amps > 0), default=math.inf)
            yield Device(f"protection.{index}", _value(settings.get("switch_index")), kind, amps)


def _value(saved: Any) -> Any:
    """Unwrap a saved value. A NumPy scalar is saved with its class, and a NumPy boolean as text."""
    value = saved["_object"] if isinstance(saved, dict) else saved
    return value != "false" and value
