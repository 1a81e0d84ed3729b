"""Derives normal and emergency ratings from CIM operational limits and nameplates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gtadb.formats.cim import classes
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.model.errors import InputError

_CONTINUOUS_S = 12 * 3600  # a limit that may be held this long is the normal rating
_EMERGENCY_S = 3600  # a repair takes longer than any shorter limit may be held
_PLACEHOLDER = re.compile(r"9{4,}0*(\.9+)?")
# OpenDSS exports its defaults as limits. A reactor's is the current of 100 kvar at 12.47 kV.
_OPENDSS_NORMAL, _OPENDSS_EMERGENCY = 400.0, 600.0
_OPENDSS_REACTOR = 100 / 12.47 / math.sqrt(3)


class Rating(NamedTuple):
    """The current that may flow continuously and in an emergency, in amperes."""

    normal: float = math.inf
    emergency: float = math.inf

    def times(self, factor: float) -> Rating:
        return Rating(self.normal * factor, self.emergency * factor)


def nameplate(normal: float, emergency: float = 0.0) -> Rating:
    """Return the rating on a nameplate, where zero stands for a value that is not given."""
    given = [amps for amps in (normal, emergency) if amps > 0]
    return Rating(given[0], max(given)) if given else Rating()


def stated(holder: CimObject, *keys: str) -> float:
    """Return the first of the ratings `keys` that `holder` has, or zero if it is unrated.

    Tools write "no rating" as 0 or as a placeholder such as 9999.
    """
    value = next((holder.number(key) for key in keys if holder.has(key)), 0.0)
    return value if value > 0 and not _PLACEHOLDER.fullmatch(f"{value:.12g}") else 0.0


def rated_current(obj: CimObject, parts: Sequence[CimObject]) -> float:
    """Return the lowest rated current of a line or switch, its phases or their datasheets, or 0."""
    holders = [obj, *parts]
    holders += [asset for holder in holders for asset in holder.related("Asset")]
    infos = [info for holder in holders for info in holder.related(*classes.DATASHEETS)]
    if wrong := next((info for info in infos if info.number("ratedCurrent", 0.0) < 0), None):
        raise InputError(f"{wrong} has a negative ratedCurrent; correct it")
    holders += infos
    # Editions before CIM 15 have the other two names.
    given = (stated(holder, "ratedCurrent", "ratingCurrent", "ampRating") for holder in holders)
    return min(filter(None, given), default=0.0)


def ratings(
    grid: Grid,
    obj: CimObject,
    ends: Sequence[CimObject],
    va_per_amp: float,
    plate: Rating,
    most: float = math.inf,
) -> dict[str, Any]:
    """Return the `capacity` and `ratings` of equipment with the same current at all its `ends`.

    The nameplate is used if there are no operational limits, and `most` caps both ratings.
    """
    limited = (from_limits(grid, obj, (end, obj), va_per_amp, plate) for end in ends)
    return least(grid, obj, [*(list(filter(None, limited)) or [plate]), Rating(most, most)])


def least(grid: Grid, obj: CimObject, found: Iterable[Rating]) -> dict[str, Any]:
    """Return the `capacity` and `ratings` of a component that must keep within all of `found`."""
    normal, emergency = map(min, zip(*found, strict=True))
    if emergency == math.inf:
        grid.warn("without a rating, some components may carry any current", grid.ids[obj])
        return {}
    return {"capacity": emergency, "ratings": {"normal": normal}}


def from_limits(
    grid: Grid, obj: CimObject, holders: Sequence[CimObject], va_per_amp: float, plate: Rating
) -> Rating | None:
    """Return the rating that the operational limits of `holders` give, if they give one."""
    limits = [limit for holder in holders for limit in _limits(grid, obj, holder, va_per_amp)]
    continuous = min((a for s, a in limits if s >= _CONTINUOUS_S), default=math.inf)
    temporary = min((a for s, a in limits if _EMERGENCY_S <= s < _CONTINUOUS_S), default=math.inf)
    brief = min((a for s, a in limits if s < _EMERGENCY_S), default=math.inf)
    is_default = obj.kind == "SeriesCompensator" and abs(continuous - _OPENDSS_REACTOR) < 1e-4
    if not limits or is_default:
        return None
    if not grid.in_kilovolts and temporary == _OPENDSS_EMERGENCY and continuous <= _OPENDSS_NORMAL:
        warning = (
            "limits of 400 A and 600 A look like OpenDSS's defaults; give real ones in a table"
        )
        if continuous < _OPENDSS_NORMAL:
            warning = "an emergency limit of 600 A is OpenDSS's default, so the normal limit serves"
            temporary = continuous
        grid.warn(warning, grid.ids[obj])
    normal = continuous if continuous < math.inf else min(plate.normal, temporary)
    emergency = next((amps for amps in (temporary, continuous) if amps < math.inf), plate.emergency)
    if brief < math.inf:
        grid.warn("limits that hold for under an hour only cap the ratings", grid.ids[obj])
    return Rating(min(normal, brief), min(max(normal, emergency), brief))


def _limits(
    grid: Grid, obj: CimObject, holder: CimObject, va_per_amp: float
) -> Iterator[tuple[float, float]]:
    """Yield each limit as its permitted duration in seconds and its current in amperes.

    A limit in watts is treated as one in volt-amperes.
    """
    for group in holder.related("OperationalLimitSet"):
        if holder is obj and group.reference("Terminal"):
            continue
        for limit in group.related("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit"):
            if not (value := stated(limit, "value", "normalValue")):
                continue
            if not (kind := limit.reference("OperationalLimitType")):
                grid.warn("limits of no known type are taken as normal ratings", grid.ids[obj])
            elif kind.text("direction") == "low":
                continue
            amps = value if limit.kind == "CurrentLimit" else value * grid.watt / va_per_amp
            yield _seconds(kind) if kind else math.inf, amps


def _seconds(kind: CimObject) -> float:
    """Return how long a limit of this type may be held."""
    word = (kind.text("limitType") or kind.text("kind") or kind.name).lower()
    if word == "tc":  # a tripping current, which cannot be held at all
        return 0.0
    if word == "patl" or kind.flag("isInfiniteDuration", False):
        return math.inf
    return kind.number("acceptableDuration", 0.0) or (0.0 if word == "tatl" else math.inf)
