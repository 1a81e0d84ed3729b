"""Reads the ratings that an OpenDSS file states, in amperes.

The engine's default ratings were cleared as the file was run.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gtadb.formats.opendss.properties import is_stated, numbers
from gtadb.formats.tables.report import counted, first_few
from gtadb.model.component import Component
from gtadb.model.prose import count

# OpenDSS rates a transformer at these multiples of the kVA of its first winding.
_NORMAL_SHARE, _EMERGENCY_SHARE = 1.1, 1.5
_DEFAULT_KVA = 1000.0
_DEFAULT_AMPS = 400.0, 600.0  # normal and emergency
_HEAVY_AMPS = 600.0  # the least that distribution switches are commonly built for


class Ratings(NamedTuple):
    """The ratings of one element, in amperes. `capacity` is the emergency rating, if it has one."""

    capacity: float
    others: dict[str, float]  # "normal", and the seasons
    windings: tuple[float, ...] = ()  # each winding's rated amperes, if they are rated separately


def read_ratings(dss: Any, class_name: str, buses: Sequence[str]) -> Ratings:
    """Return the ratings of the active element, which lies between `buses`."""
    if class_name in ("Transformer", "AutoTrans"):
        return _of_transformer(dss, class_name, buses)
    normal, emergency = dss.CktElement.NormalAmps(), dss.CktElement.EmergAmps()
    value = dss.Properties.Value
    if class_name == "Reactor" and max(normal, emergency) <= 0 and is_stated(dss, "kvar"):
        normal = float(value("kvar")) * _amps_per_kva(dss, float(value("kv")))
    seasons = numbers(value("ratings")) if class_name == "Line" else []
    return _from_stated(normal, emergency, seasons)


def with_heavy_switches_rated(
    branches: Sequence[Component], warnings: list[str]
) -> list[Component]:
    """Give an unrated switch the rating of the highest-rated line it joins, if 600 A or more.

    Such a switch may carry the sum of several trunks, which none of their ratings would show. Next
    to lighter lines it needs no limit, since switches are seldom built for less.
    """
    best: dict[str, float] = defaultdict(float)
    for line in (c for c in branches if c.kind == "line"):
        for node in line.nodes:
            best[node] = max(best[node], line.capacity)
    unrated = (c for c in branches if c.kind == "switch" and math.isinf(c.capacity))
    beside = {c.id: max(best[node] for node in c.nodes) for c in unrated}
    taken = {id: amps for id, amps in beside.items() if _HEAVY_AMPS <= amps < math.inf}
    if taken:
        warnings.append(
            f"unrated switches on lines of {_HEAVY_AMPS:g} A or more are taken to be rated as "
            f"those lines ({counted(taken)})"
        )
    return [replace(c, capacity=taken[c.id]) if c.id in taken else c for c in branches]


def rating_warnings(branches: Sequence[Component]) -> Iterator[str]:
    """Yield warnings of lines and transformers that are unrated or seem to have default ratings."""
    remedy = "give real ratings in a table of id,capacity"
    for kind in ("line", "transformer"):
        members = [c for c in branches if c.kind == kind and len(set(c.nodes)) > 1]
        of_all = f"of {count(len(members), kind)}"
        if unrated := [c.id for c in members if math.isinf(c.capacity)]:
            yield (
                f"{len(unrated):,} {of_all} have no rating in the file, and OpenDSS's default is "
                f"not used instead, so nothing limits {first_few(unrated)}: {remedy}"
            )
        plain = sum((c.ratings.get("normal"), c.capacity) == _DEFAULT_AMPS for c in members)
        if plain > len(members) / 2:
            looks = "which looks like OpenDSS's default"
            yield f"{plain:,} {of_all} are rated 400 A, {looks}: {remedy}"


def _from_stated(normal: float, emergency: float, seasons: Sequence[float]) -> Ratings:
    """Fill in the ratings that the file omits from those that it states, never exceeding them."""
    others = {f"season{n}": amps for n, amps in enumerate(seasons, 1) if amps > 0}
    stated = [amps for amps in (normal, emergency) if amps > 0]
    if not stated:
        return Ratings(min(others.values(), default=math.inf), others)
    return Ratings(stated[-1], {"normal": stated[0], **(others if len(seasons) > 1 else {})})


def _of_transformer(dss: Any, class_name: str, buses: Sequence[str]) -> Ratings:
    """Return the active transformer's ratings. An AutoTrans is also rated by its throughput."""
    value = dss.Properties.Value
    kvas, per_kva = numbers(value("kvas")), [_amps_per_kva(dss, kv) for kv in numbers(value("kvs"))]
    normal, emergency = float(value("normhkva")), float(value("emerghkva"))
    # The engine derives both ratings from the first winding's kVA, but does not update them when
    # that kVA is set through the second winding.
    if normal > _NORMAL_SHARE * kvas[0] and math.isclose(
        normal / _NORMAL_SHARE, emergency / _EMERGENCY_SHARE
    ):
        normal = emergency = 0.0
    if not (normal and emergency) and (kvas[0] != _DEFAULT_KVA or is_stated(dss, "kva")):
        emergency = emergency or max(_EMERGENCY_SHARE * kvas[0], normal)
        normal = normal or min(_NORMAL_SHARE * kvas[0], emergency)
    seasons = numbers(value("ratings")) if class_name == "Transformer" else []
    ratings = _from_stated(
        normal * per_kva[0], emergency * per_kva[0], [kva * per_kva[0] for kva in seasons]
    )
    if len(set(kvas)) > 1 or len(set(buses)) > 2:
        windings = tuple(kva * amps for kva, amps in zip(kvas, per_kva, strict=True))
        return ratings._replace(windings=windings)
    return ratings


def _amps_per_kva(dss: Any, kv: float) -> float:
    phases: int = dss.CktElement.NumPhases()
    return 1 / phases / (kv / math.sqrt(3) if phases in (2, 3) else kv)
