"""Normal and emergency ratings, from operational limits and nameplates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gtadb.formats.cim import classes
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing
from gtadb.model.errors import InputError

_LASTING_S = 12 * 3600  # a limit that may be held this long is the normal one
_EMERGENCY_S = 3600  # a repair outlasts any limit that is shorter
_PLACEHOLDER = re.compile(r"9{4,}0*(\.9+)?")
# OpenDSS exports its defaults as limits. A reactor's is the current of 100 kvar at 12.47 kV.
_OPENDSS_NORMAL, _OPENDSS_EMERGENCY = 400.0, 600.0
_OPENDSS_REACTOR = 100 / 12.47 / math.sqrt(3)


class Rating(NamedTuple):
    """The amperes that may flow for good, and in an emergency."""

    normal: float = math.inf
    emergency: float = math.inf

    def times(self, factor: float) -> Rating:
        return Rating(self.normal * factor, self.emergency * factor)


def nameplate(normal: float, emergency: float = 0.0) -> Rating:
    """The rating of a nameplate, on which zero stands for a value that is not given."""
    given = [amps for amps in (normal, emergency) if amps > 0]
    return Rating(given[0], max(given)) if given else Rating()


def stated(holder: Thing, *keys: str) -> float:
    """The first of these ratings that it has, or zero. Tools write "none" as 0 or as 9999."""
    value = next((holder.number(key) for key in keys if holder.has(key)), 0.0)
    return value if value > 0 and not _PLACEHOLDER.fullmatch(f"{value:.12g}") else 0.0


def rated_current(thing: Thing, parts: Sequence[Thing]) -> float:
    """The least that a line or switch, its phases or their datasheets state, or else zero."""
    holders = [thing, *parts]
    holders += [asset for holder in holders for asset in holder.related("Asset")]
    sheets = [sheet for holder in holders for sheet in holder.related(*classes.DATASHEETS)]
    if wrong := next((sheet for sheet in sheets if sheet.number("ratedCurrent", 0.0) < 0), None):
        raise InputError(f"{wrong} has a negative ratedCurrent; correct it")
    holders += sheets
    # Editions before CIM 15 have the other two names.
    given = (stated(holder, "ratedCurrent", "ratingCurrent", "ampRating") for holder in holders)
    return min(filter(None, given), default=0.0)


def ratings(
    grid: Grid,
    thing: Thing,
    ends: Sequence[Thing],
    va_per_amp: float,
    plate: Rating,
    most: float = math.inf,
) -> dict[str, Any]:
    """The `capacity` and `ratings` of equipment that carries the same current at all its `ends`.

    The nameplate serves if there are no limits, and `most` caps both ratings.
    """
    limited = (from_limits(grid, thing, (end, thing), va_per_amp, plate) for end in ends)
    return least(grid, thing, [*(list(filter(None, limited)) or [plate]), Rating(most, most)])


def least(grid: Grid, thing: Thing, found: Iterable[Rating]) -> dict[str, Any]:
    """The `capacity` and `ratings` of a component that must keep within all of these."""
    normal, emergency = map(min, zip(*found, strict=True))
    if emergency == math.inf:
        grid.warn("without a rating, some components may carry any current", grid.ids[thing])
        return {}
    return {"capacity": emergency, "ratings": {"normal": normal}}


def from_limits(
    grid: Grid, thing: Thing, holders: Sequence[Thing], va_per_amp: float, plate: Rating
) -> Rating | None:
    """The rating that the limits on these terminals or this equipment give, if they have any."""
    limits = [limit for holder in holders for limit in _limits(grid, thing, holder, va_per_amp)]
    lasting = min((amps for seconds, amps in limits if seconds >= _LASTING_S), default=math.inf)
    passing = min((a for s, a in limits if _EMERGENCY_S <= s < _LASTING_S), default=math.inf)
    brief = min((amps for seconds, amps in limits if seconds < _EMERGENCY_S), default=math.inf)
    is_default = thing.kind == "SeriesCompensator" and abs(lasting - _OPENDSS_REACTOR) < 1e-4
    if not limits or is_default:
        return None
    if not grid.in_kilovolts and passing == _OPENDSS_EMERGENCY and lasting <= _OPENDSS_NORMAL:
        doubt = "limits of 400 A and 600 A look like OpenDSS's defaults; give real ones in a table"
        if lasting < _OPENDSS_NORMAL:
            doubt = "an emergency limit of 600 A is OpenDSS's default, so the normal limit serves"
            passing = lasting
        grid.warn(doubt, grid.ids[thing])
    normal = lasting if lasting < math.inf else min(plate.normal, passing)
    emergency = next((amps for amps in (passing, lasting) if amps < math.inf), plate.emergency)
    if brief < math.inf:
        grid.warn("limits that hold for under an hour only cap the ratings", grid.ids[thing])
    return Rating(min(normal, brief), min(max(normal, emergency), brief))


def _limits(
    grid: Grid, thing: Thing, holder: Thing, va_per_amp: float
) -> Iterator[tuple[float, float]]:
    """For how many seconds each may be held, and its amperes. A watt counts as a volt-ampere."""
    for group in holder.related("OperationalLimitSet"):
        if holder is thing and group.link("Terminal"):
            continue
        for limit in group.related("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit"):
            if not (value := stated(limit, "value", "normalValue")):
                continue
            if not (kind := limit.link("OperationalLimitType")):
                grid.warn("limits of no known type are taken as normal ratings", grid.ids[thing])
            elif kind.text("direction") == "low":
                continue
            amps = value if limit.kind == "CurrentLimit" else value * grid.watt / va_per_amp
            yield _seconds(kind) if kind else math.inf, amps


def _seconds(kind: Thing) -> float:
    word = (kind.text("limitType") or kind.text("kind") or kind.name).lower()
    if word == "tc":  # it trips at once
        return 0.0
    if word == "patl" or kind.flag("isInfiniteDuration", False):
        return math.inf
    return kind.number("acceptableDuration", 0.0) or (0.0 if word == "tatl" else math.inf)
