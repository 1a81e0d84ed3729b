"""The words that asset registers use for devices, and the kind that each one means."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import replace

from gtadb.formats.tables.columns import DUTIES
from gtadb.formats.tables.csv_records import keyword
from gtadb.model.component import Component

_WORD = re.compile(r"[^\W\d_]+")
_PIPED_SYSTEMS = frozenset(
    {"water", "wastewater", "sewage", "sewer", "gas", "fluid", "steam", "cooling", "heat", "fuel"}
)
_PIPED_KIND = re.compile("pipe|valve|pump|reservoir|tank")


class _Vocabulary:
    """The phrases for each kind of device, and the qualifiers that may go with any of them.

    A phrase must match as a whole, because an earthing switch or an air valve isolates nothing.
    """

    def __init__(self, phrases: dict[str, str], qualifiers: str) -> None:
        self._qualifiers = frozenset(qualifiers.split())
        self._kinds = {
            "".join(_WORD.findall(phrase)): kind
            for kind, listed in phrases.items()
            for phrase in (kind, *listed.split(","))
        }

    def kind(self, words: list[str]) -> str | None:
        plain = [word for word in words if word not in self._qualifiers]
        # Catalogues put the noun first, as in "valve, gate".
        orders = words, plain, words[1:] + words[:1], plain[1:] + plain[:1]
        return next(filter(None, (self._kinds.get("".join(order)) for order in orders)), None)


_OPERATED = "manual automatic remote motorised motorized actuated"
_ELECTRIC_QUALIFIERS = f"""{_OPERATED} v kv lv mv ht lt hv ehv sf air gas oil vacuum insulated pole
    pad mounted overhead underground indoor outdoor single three phase"""
_ELECTRIC = _Vocabulary(
    {
        "breaker": """circuit breaker, cb, bkr, brk, vcb, ocb, acb, gcb, mcb, mccb, feeder breaker,
            main breaker, tie breaker, bus tie breaker""",
        "recloser": """auto recloser, circuit recloser, automatic circuit recloser, reclosure,
            auto reclosure, acr, pmar, recl, tie recloser""",
        "sectionaliser": "sectionalizer, auto sectionaliser, auto sectionalizer",
        "disconnector": """isolator, isolating switch, isolation switch, isolator switch,
            disconnect, disconnect switch, disconnecting switch, disconnector switch, ds,
            knife switch, blade switch, solid blade, solid blade cutout, solid link, isolating link,
            air break switch, abs, air break isolator, abi, mod""",
        "fuse": """cutout, fuse cutout, fused cutout, cutout fuse, fco, dropout fuse, dof, ddo,
            expulsion fuse, hrc fuse, current limiting fuse, line fuse, fuse link, fuse switch,
            fused switch, switch fuse, fused disconnect, fuse disconnector""",
        "switch": """sw, load break switch, lbs, load switch, ls, load break, load interrupter,
            interrupter switch, load break disconnect, load break disconnector, load break elbow,
            switch disconnector, gang switch, gang operated switch, goab, line switch, ring switch,
            section switch, sectionalising switch, sectionalizing switch, tie switch, bus tie,
            bus coupler, contactor""",
        "ats": "transfer switch, auto transfer switch, changeover switch",
        "transformer": """xfmr, xfr, xformer, trafo, tx, txfr, autotransformer,
            power transformer, distribution transformer, service transformer,
            step down transformer, step up transformer""",
        "regulator": "voltage regulator, step voltage regulator, vreg",
    },
    _ELECTRIC_QUALIFIERS,
)
# These devices trip, or break load, otherwise than the kind that their words mean.
_SPECIAL_DEVICES = _Vocabulary(
    {
        "fuse switch": "fused switch, switch fuse",
        "load break cutout": """load break fuse, load break fuse cutout, load break fused cutout,
            fused load break switch, fuse switch disconnector, switch disconnector fuse,
            circuit switcher, fault interrupter""",
        "fused isolator": "fuse isolator, fused disconnector, fused disconnect switch",
        "dead break elbow": """dead break switch, non load break switch, non load break elbow,
            no load switch, off load switch, off load isolator, off load disconnector,
            motor operated disconnect, jumper""",
    },
    _ELECTRIC_QUALIFIERS,
)
_DUTIES: dict[str | None, Mapping[str, bool]] = {
    "fuse switch": {"load_break": True},
    "load break cutout": {"protective": True},
    "fused isolator": {"protective": True, "load_break": False},
    "dead break elbow": {"load_break": False},
}
_PIPED = _Vocabulary(
    {
        "valve": """gate valve, gv, sluice valve, sv, butterfly valve, bfv, ball valve, plug valve,
            globe valve, isolation valve, isolating valve, isolator valve, stop valve,
            stopcock, curb stop, shutoff valve, block valve, line valve, zone valve, tie valve,
            boundary valve, system valve, service valve, motor operated valve, mov, vlv""",
        "check-valve": """cv, swing check valve, non return valve, nrv, one way valve,
            reflux valve, backflow preventer""",
        "pump": """booster, booster pump, booster station, pump station, pumping station,
            booster pump station, booster pumping station""",
        "compressor": "compressor station, gas booster",
        "pressure-regulator": """prv, pressure reducing valve, pressure reduction valve,
            pressure regulating valve, pressure reducer, pressure reducing station,
            pressure reduction station, regulator station, district regulator, gas regulator,
            governor, district governor""",
    },
    f"{_OPERATED} water gas steam fuel mm dn in inch",
)


@functools.lru_cache(1024)
def kind_of(text: str, is_electric: bool = False, is_piped: bool = False) -> str:
    """Return the kind that `text` means, whatever its case, spacing and punctuation.

    Unknown text is returned in lower case. The type of system decides a word that has two meanings.
    Among pipes, `CB` is a catch basin, and an open `isolator` passes flow. Among cables, `CV` is a
    type of insulation.
    """
    written = keyword(text)
    if written == "sectionalizer":  # both spellings are kinds
        return written
    words = _WORD.findall(written)
    electric = _ELECTRIC.kind(words) if is_electric or not is_piped else None
    piped = _PIPED.kind(words) if is_piped or not is_electric else None
    return electric or piped or written


@functools.lru_cache(1024)
def duties_of(text: str) -> Mapping[str, bool]:
    """Return the values of `protective` and `load_break` that `text` implies and its kind does not.

    A fuse switch has the kind `fuse`, for example, but breaks load as a switch does.
    """
    return _DUTIES.get(_SPECIAL_DEVICES.kind(_WORD.findall(keyword(text))), {})


def with_duty(device: Component, trips: bool, breaks_load: bool) -> Component:
    """Return a feeder's device with an override wherever its kind would say otherwise."""
    duties = (trips, device.is_protective), (breaks_load, device.breaks_load)
    overrides = {
        column: "yes" if wanted else "no"
        for column, (wanted, by_kind) in zip(DUTIES, duties, strict=True)
        if wanted != by_kind
    }
    return replace(device, attributes={**device.attributes, **overrides}) if overrides else device


@functools.lru_cache(1024)
def shows_pipes(system: str, kind: str) -> bool:
    """Return whether a system's name or a component's kind indicates a network of pipes."""
    return bool(_PIPED_SYSTEMS.intersection(_WORD.findall(system)) or _PIPED_KIND.search(kind))
