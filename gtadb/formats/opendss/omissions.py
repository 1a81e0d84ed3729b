"""Warnings for the settings that mean something in OpenDSS and nothing to a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gtadb.formats.opendss.engine import DISPATCHERS
from gtadb.formats.opendss.properties import numbers
from gtadb.model.prose import some

_USUAL_VMIN = 0.9  # a cut-off below it acts only in states that no plan may reach


class _Omission(NamedTuple):
    families: tuple[str, ...]
    name: str  # of the property
    applies: Callable[[str], bool]  # to its value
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
    """`names` holds the enabled elements of each class."""
    for family in DISPATCHERS:
        if count := len(names[family]):
            yield f"{count} {family} not modelled: outputs stay as they are now"

    def values(families: Sequence[str], setting: str) -> Iterator[tuple[str, str]]:
        for name in (name for family in families for name in names[family]):
            dss.Circuit.SetActiveElement(name)
            yield name, dss.Properties.Value(setting)

    for families, setting, applies, instead in _OMISSIONS:
        if found := [name for name, value in values(families, setting) if applies(value)]:
            yield f"{setting} is not modelled, and {instead}: {some(found)}"
    hertz = dss.Solution.Frequency()
    for name, value in values(["Vsource"], "frequency"):
        if not math.isclose(float(value), hertz):
            yield (
                f"{name} runs at {float(value):g} Hz and the circuit at {hertz:g} Hz: OpenDSS "
                "takes the source for dead, but here it is live"
            )
    dss.Text.Command("get cktmodel")
    if dss.Text.Result() != "Multiphase":
        yield "the circuit is a positive-sequence model, so demands and losses are of one phase"
