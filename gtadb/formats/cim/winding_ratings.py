"""The rating of each winding of a transformer, and of the whole at its first terminal."""

from __future__ import annotations

import math
from typing import Any

from gtadb.formats.cim import classes
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing
from gtadb.formats.cim.ratings import Rating, from_limits, least, nameplate, stated
from gtadb.formats.cim.windings import Winding


def winding_ratings(
    grid: Grid, thing: Thing, wound: list[Winding]
) -> tuple[tuple[float, ...], dict[str, Any]]:
    """Each winding's emergency amperes, if they are rated apart, and the component's ratings."""
    plates = [_plate(grid, winding) for winding in wound]
    limits = [
        _limited(grid, thing, w, w is wound[0], p) for w, p in zip(wound, plates, strict=True)
    ]
    # Limits on the first winding, or on either of two, hold for the whole transformer.
    whole = 1 if len(wound) == 2 and not limits[0] else 0
    own = [
        limit or _in_proportion(plate, limits[whole], plates[whole])
        for limit, plate in zip(limits, plates, strict=True)
    ]
    in_va = [rating.times(w.volt_amps_per_amp) for rating, w in zip(own, wound, strict=True)]
    rated = [rating for rating in in_va if rating.emergency < math.inf]
    to_amps = 1 / wound[0].volt_amps_per_amp
    if len(wound) == 2 and not limits[1]:
        return (), least(grid, thing, [rating.times(to_amps) for rating in in_va])
    if len(rated) < len(wound) - 1:
        if rated:
            grid.warn("with windings unrated, only the first's rating is used", grid.ids[thing])
        return (), least(grid, thing, own[:1])
    # One winding carries no more than all the others together.
    others = Rating(*map(sum, zip(*rated, strict=True)))
    in_va = [rating if rating in rated else others for rating in in_va]
    capacity = in_va[0].emergency * to_amps
    amps = tuple(r.emergency / w.volt_amps_per_amp for r, w in zip(in_va, wound, strict=True))
    return amps, least(grid, thing, [r.times(capacity / r.emergency) for r in in_va])


def _plate(grid: Grid, winding: Winding) -> Rating:
    power = nameplate(stated(winding.sheet, "ratedS"), stated(winding.sheet, "emergencyS"))
    return power.times(grid.watt / winding.volt_amps_per_amp)


def _limited(
    grid: Grid, thing: Thing, winding: Winding, is_first: bool, plate: Rating
) -> Rating | None:
    """The tanks of a bank may share a terminal, and so its limit on power."""
    sharing = len(winding.terminal.related(*classes.ENDS))
    bank = thing.link("PowerTransformer") or thing
    holders = [winding.terminal]
    if is_first:
        holders += [thing]
        if bank is not thing and any(
            not limits.link("Terminal") for limits in bank.related("OperationalLimitSet")
        ):
            grid.warn("limits on a bank of tanks are used only at its terminals", str(bank))
    return from_limits(grid, thing, holders, winding.volt_amps_per_amp * sharing, plate)


def _in_proportion(plate: Rating, limit: Rating | None, limited_plate: Rating) -> Rating:
    """A winding's nameplate, raised or lowered as another winding's is by its limits."""
    if not limit or limited_plate.normal == math.inf:
        return plate
    return limit.times(plate.normal / limited_plate.normal)
