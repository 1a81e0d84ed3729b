"""Placement of assets on the ground: the positions of their ends, and their shapes in metres."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gtadb.formats.extras import library
from gtadb.formats.gis.assets import EXACT_M, Asset, End
from gtadb.formats.gis.crs import REMEDY, Points, UnknownFrameError, on_the_ground, placed
from gtadb.formats.gis.geometry import Frame, Position
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError

MOST_RADIUS_M = 2_500_000  # where the projection stretches a gap by 4 %

_Parts = dict[Asset, list[Points]]


def shapely() -> Any:
    return library("shapely", "gis", "joining features by their geometry")


def locate(assets: Sequence[Asset], measured: set[str], tolerance_m: float, report: Report) -> None:
    """Give each end its position, and each asset of the `measured` systems its shape."""
    shown, units = _map_coordinates([a for a in assets if a.geometry], measured, report)
    systems: dict[str, _Parts] = defaultdict(dict)
    for asset, parts in shown.items():
        if asset.system in measured:
            systems[asset.system][asset] = parts
        else:
            _position_ends(asset, parts)
    for drawn in systems.values():
        for asset, parts_m in _in_metres(drawn, units, report).items():
            _shape(asset, drawn[asset], parts_m, tolerance_m, report)
    _reverse_to_match_names(assets)


def _frame(asset: Asset) -> Frame:
    assert asset.geometry
    return asset.geometry.frame


def _flat(parts: _Parts) -> Points:
    return np.concatenate([part for own in parts.values() for part in own])


def _regrouped(points: Points, like: _Parts) -> _Parts:
    """Undo `_flat`, by splitting the points into assets and parts of the same sizes as `like`."""
    bounds = np.cumsum([0, *(len(part) for own in like.values() for part in own)]).tolist()
    slices: Iterator[Points] = (points[start:stop] for start, stop in pairwise(bounds))
    return {asset: [next(slices) for _ in own] for asset, own in like.items()}


def _map_coordinates(
    assets: Sequence[Asset], measured: set[str], report: Report
) -> tuple[_Parts, dict[Frame, float | None]]:
    """Return each asset's parts, in degrees where possible, and the unit of each local grid."""
    layers: dict[Frame, _Parts] = defaultdict(dict)
    for asset in assets:
        assert asset.geometry
        layers[asset.geometry.frame][asset] = [np.array(part) for part in asset.geometry.parts]
    shown: _Parts = {}
    units: dict[Frame, float | None] = {}
    for frame, parts in layers.items():
        try:
            points, units[frame] = placed(_flat(parts), frame)
            shown.update(_regrouped(points, parts))
        except UnknownFrameError as error:
            if any(asset.system in measured for asset in parts):
                raise
            # Rows that name their nodes need no distances, and any numbers make a map.
            shown.update(parts)
            if frame.crs is not None:
                report.warn(f"{error} (until then, positions are taken as they are)")
    return shown, units


def _in_metres(drawn: _Parts, units: dict[Frame, float | None], report: Report) -> _Parts:
    """Convert one system's parts to metres, and refuse assets that lie too far from its middle."""
    frames = {units[_frame(asset)]: _frame(asset) for asset in drawn}
    if len(frames) > 1:
        first, second, *_ = (frame.where for frame in frames.values())
        raise InputError(f"{first} and {second} share no grid; for both, {REMEDY}")
    points = _flat(drawn)
    if unit_m := next(iter(frames)):
        metres = _regrouped(points * unit_m, drawn)
        centre = np.median(points * unit_m, axis=0)
    else:
        east = np.sort(points[:, 0])[len(points) // 2]  # a mean would fail at the date line
        middle = np.array([east, np.median(points[:, 1])])
        metres, centre = _regrouped(on_the_ground(points, middle), drawn), np.zeros(2)
    if not (np.abs(_flat(metres) - centre) <= MOST_RADIUS_M).all():
        for asset, parts in metres.items():
            if not all((np.abs(part - centre) <= MOST_RADIUS_M).all() for part in parts):
                far = f"over {MOST_RADIUS_M // 1000:,} km from the middle of its system"
                report.refuse(asset.row.place, None, f"{asset.id} is {far}; move it, or {REMEDY}")
        report.raise_problems()
    return metres


def _position(point: Points) -> Position:
    return float(point[0]), float(point[1])


def _position_ends(asset: Asset, parts: list[Points]) -> None:
    """Put a line's ends at its first and last points, and any other asset's at its centre."""
    assert asset.geometry
    if asset.geometry.shape == "line" and len(asset.ends) == 2:
        asset.is_line = True
        asset.ends[0].shown, asset.ends[1].shown = _position(parts[0][0]), _position(parts[-1][-1])
    else:
        centre = parts[0][0] if len(parts[0]) == 1 else (parts[0].min(0) + parts[0].max(0)) / 2
        for end in asset.ends:
            end.shown = _position(centre)


def _shape(
    asset: Asset, shown: list[Points], parts: list[Points], tolerance_m: float, report: Report
) -> None:
    """Give an asset its point or line in metres. Any other shape needs the row to name nodes."""
    assert asset.geometry
    _position_ends(asset, shown)
    order = _chained(parts, tolerance_m) if asset.is_line else None
    if order:
        path = np.concatenate([parts[i][::step] for i, step in order])
        for end, at in zip(asset.ends, (0, -1), strict=True):
            i, step = order[at]
            end.at_m, end.shown = _position(path[at]), _position(shown[i][::step][at])
        # A line of no length has two nodes at one point, as a device has.
        asset.is_line = bool(np.abs(path - path[0]).max() > EXACT_M / 10)
        asset.shape = shapely().linestrings(path) if asset.is_line else shapely().points(path[0])
    elif asset.geometry.shape == "point" and len(parts) == 1:
        for end in asset.ends:
            end.at_m = _position(parts[0][0])
        asset.shape = shapely().points(parts[0][0])
    elif not asset.is_named:
        drawn = {
            "point": "several points",
            "line": "lines that do not make one path" if asset.is_line else "a line",
            "area": "a polygon",
            "collection": "a mix of shapes",
        }[asset.geometry.shape]
        wanted = "one point" + " or one line" * (len(asset.ends) - 1)
        remedy = f"draw it as {wanted}, or name its nodes"
        report.refuse(asset.row.place, None, f"{asset.kind} {asset.id} is {drawn}; {remedy}")


def _chained(parts: list[Points], tolerance_m: float) -> list[tuple[int, int]] | None:
    """Order a line's parts from end to end, each with its direction.

    The result is None if the parts branch or have a gap.
    """
    if all(math.dist(a[-1], b[0]) <= tolerance_m for a, b in pairwise(parts)):
        return [(i, 1) for i in range(len(parts))]
    tips: dict[Position, list[tuple[int, int]]] = defaultdict(list)
    for step in (1, -1):  # so that the path starts where some part does, if it can
        for i, part in enumerate(parts):
            tips[_position(part[::step][0])].append((i, step))
    loose = [tip[0] for tip in tips.values() if len(tip) == 1]
    if len(loose) != 2 or any(len(tip) > 2 for tip in tips.values()):
        return None
    order = [loose[0]]
    while True:
        i, step = order[-1]
        onward = [tip for tip in tips[_position(parts[i][::step][-1])] if tip[0] != i]
        if not onward:
            return order if len(order) == len(parts) else None
        order += onward


def _reverse_to_match_names(assets: Sequence[Asset]) -> None:
    """Reverse each line that is drawn from `to` to `from`, as the other rows at its nodes show."""
    others: dict[tuple[str, str], list[tuple[Asset, Sequence[End]]]] = defaultdict(list)
    for asset in assets:
        for end in asset.ends:
            if end.name and end.shown:
                others[end.key].append((asset, asset.ends))

    def gap(named: End, at: End) -> float:
        sharing = others.get(named.key, [])[:3]
        places = [end.shown for asset, ends in sharing if asset is not named.asset for end in ends]
        return min((math.dist(p, at.shown) for p in places if p and at.shown), default=0.0)

    for asset in assets:
        if asset.is_line:
            a, b = asset.ends
            if gap(a, b) + gap(b, a) < gap(a, a) + gap(b, b):
                a.at_m, a.shown, b.at_m, b.shown = b.at_m, b.shown, a.at_m, a.shown
                asset.shape = asset.shape and asset.shape.reverse()
