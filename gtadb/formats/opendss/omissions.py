"""Warns of settings that have an effect in OpenDSS but none on a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gtadb.formats.opendss.engine import DISPATCHERS
from gtadb.formats.opendss.properties import numbers
from gtadb.model.prose import some

_USUAL_VMIN = 0.9  # a lower cut-off acts only in states that no plan may reach


class _Omission(NamedTuple):
    """A property that is not modelled, with the text that says what happens instead."""

    class_names: tuple[str, ...]
    name: str  # the property's name
    applies: Callable[[str], bool]  # whether a value of the property needs the warning
    instead: str


def _is_set(value: str) -> bool:
    return float(value) > 0


_VMIN = "--vmin sets the lowest voltage"
_OMISSIONS = (
    _Omission(("Load",), "VMinNorm", _is_set, _VMIN),
    _Omission(("Load",), "VMinEmerg", _is_set, _VMIN),
    _Omission(
        ("Load",),
        "ZIPV",
        lambda value: numbers(value)[6:] > [_USUAL_VMIN],
        "a load draws power below its cut-off voltage too",
    ),
    _Omission(
        ("RegControl",), "InverseTime", "Yes".__eq__, "regulators act in the order of their delays"
    ),
    _Omission(("PVSystem", "Storage"), "ControlMode", "GFM".__eq__, "inverters follow the grid"),
)


def omission_warnings(dss: Any, names: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Yield a warning for each such setting. `names` holds the enabled elements of each class."""
    for class_name in DISPATCHERS:
        if count := len(names[class_name]):
            yield f"{count} {class_name} not modelled: outputs stay as they are now"

    def values(class_names: Sequence[str], setting: str) -> Iterator[tuple[str, str]]:
        for name in (name for class_name in class_names for name in names[class_name]):
            dss.Circuit.SetActiveElement(name)
            yield name, dss.Properties.Value(setting)

    for class_names, setting, applies, instead in _OMISSIONS:
        if found := [name for name, value in values(class_names, setting) if applies(value)]:
            yield f"{setting} is not modelled, and {instead}: {some(found)}"
    hertz = dss.Solution.Frequency()
    for name, value in values(["Vsource"], "frequency"):
        if not math.isclose(float(value), hertz):
            yield (
                f"{name} runs at {float(value):g} Hz and the circuit at {hertz:g} Hz: OpenDSS "
                "treats the source as dead, but here it is live"
            )
    dss.Text.Command("get cktmodel")
    if dss.Text.Result() != "Multiphase":
        yield "the circuit is a positive-sequence model, so demands and losses are of one phase"
