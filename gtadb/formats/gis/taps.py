"""Cutting of lines where something touches their middle, and warnings of near misses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from gtadb.formats.gis.assets import DIRECTED_KINDS, EXACT_M, Asset, End, Junction
from gtadb.formats.gis.ground import shapely
from gtadb.formats.tables.report import Report

NEAR_M = 5.0  # or ten times the tolerance, if that is more
MOST_MISSES = 20  # in a system, that get a warning each

_Near = list[tuple[float, Asset]]


def tapped(
    junctions: list[Junction], assets: Sequence[Asset], tolerance_m: float, report: Report
) -> list[Junction]:
    """Cut each line where a point or a loose end touches it. Taps at one place become one."""
    lines = [asset for asset in assets if asset.is_line]
    taps: dict[Asset, list[Junction]] = defaultdict(list)
    kept = []
    for junction, near in zip(junctions, _within(junctions, lines, tolerance_m), strict=True):
        passing = [
            (gap_m, line)
            for gap_m, line in near
            if line not in junction.nearby and not (line.is_named and junction.is_named)
        ]
        if passing and (host := _host(junction, passing, report)):
            taps[host].append(junction)
        else:
            kept.append(junction)
    return kept + [junction for line, own in taps.items() for junction in _cut(line, own, report)]


def report_near_misses(
    junctions: list[Junction], assets: Sequence[Asset], tolerance_m: float, report: Report
) -> None:
    """Warn of each loose end or point that has another asset close by, the smallest gaps first."""
    reach_m = max(NEAR_M, 10 * tolerance_m)
    at = {end: junction for junction in junctions for end in junction.ends}
    loose = [j for j in junctions if _is_loose(j) and not j.is_named]
    misses: dict[frozenset[Asset], tuple[float, Junction, Asset]] = {}
    for junction, near in zip(loose, _within(loose, assets, reach_m), strict=True):
        own = {end.asset for end in junction.ends}
        for line in (end.asset for end in junction.lines):
            if line.shape.length <= 2 * reach_m:  # a stub is always near what it hangs on
                own.update(other.asset for end in line.ends for other in at[end].ends)
        for gap_m, other in [(gap_m, other) for gap_m, other in near if other not in own][:1]:
            misses.setdefault(frozenset((junction.anchor.asset, other)), (gap_m, junction, other))
    ordered = sorted(misses.values(), key=lambda miss: (miss[0], miss[1].anchor.asset.id))
    for count, (gap_m, junction, other) in enumerate(ordered):
        asset = junction.anchor.asset
        miss = f"{asset.id} at {junction.where} is {gap_m:.2f} m from {other.id}"
        if count < MOST_MISSES:
            remedy = f"if they should meet, move it to within {tolerance_m:g} m"
            report.warn(f"{asset.row.place}: near miss: {miss}; {remedy}")
        else:
            report.warn(f"{asset.row.place.path}: more near misses", miss)


def _is_loose(junction: Junction) -> bool:
    """Return whether a junction is a point on no line, or a line's end that serves nothing."""
    return not junction.through and len(junction.lines) + bool(junction.points) <= 1


def _within(junctions: list[Junction], assets: Sequence[Asset], reach_m: float) -> list[_Near]:
    """Return the assets within reach of each junction, the nearest first."""
    found: list[_Near] = [[] for _ in junctions]
    if junctions and assets:
        points = shapely().points([junction.anchor.at_m for junction in junctions])
        tree = shapely().STRtree([asset.shape for asset in assets])
        asking, near = tree.query(points, "dwithin", reach_m)
        gaps_m = shapely().distance(points[asking], tree.geometries[near])
        for i, j, gap_m in zip(asking.tolist(), near.tolist(), gaps_m.tolist(), strict=True):
            found[i].append((gap_m, assets[j]))
    return [sorted(near, key=lambda pair: (pair[0], pair[1].id)) for near in found]


def _host(junction: Junction, passing: _Near, report: Report) -> Asset | None:
    """Return the passing line that the junction taps, or else report why not and return None."""
    asset, (gap_m, line) = junction.anchor.asset, passing[0]
    found = f"{asset.id} at {junction.where} touches the middle of {line.id}"
    own_gap_m = min((end.asset.shape.distance(asset.shape) for end in junction.lines), default=0)
    if asset.is_device and gap_m + EXACT_M < own_gap_m and not _is_loose(junction):
        problem = f"{found}, and is near the ends of other lines; lower the tolerance, or move it"
    elif not _is_loose(junction):
        # Two circuits on one pole look like this, when only one of them is broken there.
        report.warn(
            f"{asset.row.place.path}: lines that pass over a junction are not joined to it; "
            "if they should be, break them there",
            f"{line.id} at {junction.where}",
        )
        return None
    elif len(passing) > 1 and not gap_m <= EXACT_M < passing[1][0]:
        problem = f"{found} and of {passing[1][1].id}; move it, or break the right line there"
    elif line.is_switch or line.kind in DIRECTED_KINDS:  # each part would be a whole one
        problem = f"{found}, a {line.kind} that cannot be cut in two; move it to one end"
    else:
        return line
    report.refuse(asset.row.place, None, problem)
    return None


def _cut(line: Asset, taps: list[Junction], report: Report) -> list[Junction]:
    """Cut a line at its taps, and return the junctions at the cuts."""
    points = shapely().points([tap.anchor.at_m for tap in taps])
    along_m = shapely().line_locate_point(line.shape, points).tolist()
    cuts: list[tuple[float, Junction]] = []
    for at_m, tap in sorted(zip(along_m, taps, strict=True), key=lambda pair: pair[0]):
        if cuts and at_m - cuts[-1][0] <= EXACT_M:
            first = cuts[-1][1]
            first.lines += tap.lines
            first.points += tap.points
            first.devices += tap.devices
        else:
            tap.through = [End(line, "to"), End(line, "from")]
            cuts.append((at_m, tap))
    line.ends[1:1] = [end for _, tap in cuts for end in tap.through]
    marks = [0.0, *(at_m for at_m, _ in cuts), line.shape.length]
    line.shares = [(stop - start) / marks[-1] for start, stop in pairwise(marks)]
    report.warn(
        f"{line.row.place.path}: lines that are touched in the middle are cut there, into ID~1, "
        "ID~2 and so on; in a table, ID~* names all the parts",
        line.id,
    )
    return [tap for _, tap in cuts]
