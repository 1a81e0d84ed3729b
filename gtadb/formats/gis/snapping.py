"""Snapping of the ends and points that lie within the tolerance into junctions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from gtadb.formats.gis.assets import EXACT_M, Asset, End, Junction, rank
from gtadb.formats.gis.geometry import Position
from gtadb.formats.tables.report import Report, counted
from gtadb.model.errors import InputError

MOST_NEIGHBOURS = 30  # on average, at distinct places within the tolerance of an end

_LOWER = "lower the tolerance in a mapping, or check the coordinate system"


def junctions(assets: Sequence[Asset], tolerance_m: float, report: Report) -> list[Junction]:
    """Snap the assets' ends into junctions, joining the nearest places first.

    Two places that short lines already connect belong to one cluster and are never joined. Joining
    them would bypass those lines, and any switch among them.
    """
    ends: dict[Position, list[End]] = defaultdict(list)
    for asset in assets:
        for end in asset.ends:
            ends[end.at_m].append(end)
    places = sorted(ends)
    joined, clusters = DisjointSet(places), DisjointSet(places)
    for asset in assets:
        if asset.is_line and asset.shape.length <= 2 * tolerance_m:
            clusters.merge(asset.ends[0].at_m, asset.ends[1].at_m)
    lines = {place: sum(end.asset.is_line for end in ends[place]) for place in places}
    for gap_m, a, b in _pairs(places, tolerance_m, assets[0]):
        if clusters.merge(a, b):
            if gap_m > EXACT_M and min(lines[a], lines[b]) > 1:
                _warn_of_joining(min(ends[a], key=rank), min(ends[b], key=rank), gap_m, report)
            joined.merge(a, b)
    gathered: dict[Position, list[End]] = defaultdict(list)
    nearby: dict[Position, set[Asset]] = defaultdict(set)
    for place in places:
        gathered[joined[place]] += ends[place]
        nearby[clusters[place]].update(end.asset for end in ends[place] if end.asset.is_line)
    found = [_junction(members, nearby[clusters[place]]) for place, members in gathered.items()]
    for junction in found:
        _check_span(junction, tolerance_m, report)
    return found


def _pairs(
    places: list[Position], tolerance_m: float, first: Asset
) -> list[tuple[float, Position, Position]]:
    """Return the pairs of places within the tolerance, each with its gap, the nearest first."""
    tree = KDTree(np.array(places))
    if tree.count_neighbors(tree, tolerance_m) > (MOST_NEIGHBOURS + 1) * len(places):
        crowd = f"each end has over {MOST_NEIGHBOURS} others within {tolerance_m:g} m"
        raise InputError(f"{first.row.place.path}: {crowd}; {_LOWER}")
    near = ((places[i], places[j]) for i, j in tree.query_pairs(tolerance_m))
    return sorted((math.dist(a, b), a, b) for a, b in near)


def _warn_of_joining(a: End, b: End, gap_m: float, report: Report) -> None:
    if not (a.name and b.name):
        report.warn(
            f"{a.asset.row.place.path}: separate junctions lie within the tolerance and are "
            "joined; if they are different circuits, lower it",
            f"{a.asset.id} and {b.asset.id} ({gap_m:.2f} m)",
        )


def _junction(ends: list[End], nearby: set[Asset]) -> Junction:
    ends = sorted(ends, key=rank)
    return Junction(
        anchor=ends[0],
        lines=[end for end in ends if end.asset.is_line],
        points=[end for end in ends if len(end.asset.ends) == 1],
        devices=[end.asset for end in ends if end.asset.is_device and end.column == "to"],
        nearby=nearby,
    )


def _check_span(junction: Junction, tolerance_m: float, report: Report) -> None:
    """Refuse a junction whose ends have snapped one to the next in a chain.

    Ends on either side of a point can be twice the tolerance apart, so a wider span shows a chain.
    """
    places = {end.at_m for end in junction.ends}
    if len(places) > 3 and not junction.is_named:
        span_m = max(max(axis) - min(axis) for axis in zip(*places, strict=True))
        if span_m > 2 * tolerance_m:
            ids = counted(dict.fromkeys(end.asset.id for end in junction.ends))
            chain = f"ends at {junction.where} snap one to the next over {span_m:.2f} m ({ids})"
            report.refuse(junction.anchor.asset.row.place, None, f"{chain}; {_LOWER}")
