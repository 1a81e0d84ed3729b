"""Rates each winding of a transformer, and the whole transformer at its first terminal."""

from __future__ import annotations

import math
from typing import Any

from gtadb.formats.cim import classes
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.cim.ratings import Rating, from_limits, least, nameplate, stated
from gtadb.formats.cim.windings import Winding


def winding_ratings(
    grid: Grid, obj: CimObject, windings: list[Winding]
) -> tuple[tuple[float, ...], dict[str, Any]]:
    """Return each winding's emergency amperes, and the component's `capacity` and `ratings`.

    The first result is empty unless the windings are rated separately.
    """
    plates = [_plate(grid, winding) for winding in windings]
    limits = [
        _limited(grid, obj, w, w is windings[0], p) for w, p in zip(windings, plates, strict=True)
    ]
    # Limits on the first winding, or on either of two, hold for the whole transformer.
    whole = 1 if len(windings) == 2 and not limits[0] else 0
    own = [
        limit or _in_proportion(plate, limits[whole], plates[whole])
        for limit, plate in zip(limits, plates, strict=True)
    ]
    in_va = [rating.times(w.volt_amps_per_amp) for rating, w in zip(own, windings, strict=True)]
    rated = [rating for rating in in_va if rating.emergency < math.inf]
    to_amps = 1 / windings[0].volt_amps_per_amp
    if len(windings) == 2 and not limits[1]:
        return (), least(grid, obj, [rating.times(to_amps) for rating in in_va])
    if len(rated) < len(windings) - 1:
        if rated:
            grid.warn("with windings unrated, only the first's rating is used", grid.ids[obj])
        return (), least(grid, obj, own[:1])
    # One winding carries no more than all the others together.
    others = Rating(*map(sum, zip(*rated, strict=True)))
    in_va = [rating if rating in rated else others for rating in in_va]
    capacity = in_va[0].emergency * to_amps
    amps = tuple(r.emergency / w.volt_amps_per_amp for r, w in zip(in_va, windings, strict=True))
    return amps, least(grid, obj, [r.times(capacity / r.emergency) for r in in_va])


def _plate(grid: Grid, winding: Winding) -> Rating:
    power = nameplate(stated(winding.info, "ratedS"), stated(winding.info, "emergencyS"))
    return power.times(grid.watt / winding.volt_amps_per_amp)


def _limited(
    grid: Grid, obj: CimObject, winding: Winding, is_first: bool, plate: Rating
) -> Rating | None:
    """Return a winding's rating from its operational limits, or None if it has none.

    The tanks of a bank may share a terminal, and then they share its limit on power.
    """
    sharing = len(winding.terminal.related(*classes.ENDS))
    bank = obj.reference("PowerTransformer") or obj
    holders = [winding.terminal]
    if is_first:
        holders += [obj]
        if bank is not obj and any(
            not limits.reference("Terminal") for limits in bank.related("OperationalLimitSet")
        ):
            grid.warn("limits on a bank of tanks are used only at its terminals", str(bank))
    return from_limits(grid, obj, holders, winding.volt_amps_per_amp * sharing, plate)


def _in_proportion(plate: Rating, limit: Rating | None, limited_plate: Rating) -> Rating:
    """Scale a winding's nameplate by the ratio of another winding's limit to its nameplate."""
    if not limit or limited_plate.normal == math.inf:
        return plate
    return limit.times(plate.normal / limited_plate.normal)
