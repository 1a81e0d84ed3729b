"""Conversion of a layer's coordinates to degrees, and of degrees to metres on the ground."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtadb.formats.extras import library
from gtadb.formats.gis.geometry import Frame
from gtadb.model.errors import InputError

WGS84 = "EPSG:4326"
REMEDY = "set 'crs' in a mapping to a code such as EPSG:2263, or to metres or feet for a local grid"

Points = NDArray[np.float64]  # a row for each, east and then north

_UNITS = {"metres": 1.0, "meters": 1.0, "feet": 0.3048, "us-feet": 1200 / 3937}
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(EPSG|ESRI|OGC|IGNF)[:/](?:[\d.]*[:/])?\s*(\w+)",
    re.IGNORECASE,
)
# Well-known text can name a grid's file, or hold a PROJ string that does.
_LEADS_ELSEWHERE = re.compile(r"EXTENSION|FILE|GRIDS|GEOIDMODEL|PROJ[ 4-]|proj\s*=|init\s*=", re.I)
_MARGIN_DEGREES = 10  # round a projection's area of use, which people do overstep


class UnknownFrameError(InputError):
    """A layer's coordinates cannot be placed on the ground."""


def placed(points: Points, frame: Frame) -> tuple[Points, float | None]:
    """Return the points as longitudes and latitudes, paired with None.

    Points on a local grid are returned unchanged, paired with the grid's unit in metres.
    """
    if frame.crs is None:
        raise UnknownFrameError(f"{frame.where}: its coordinate system is undefined; {REMEDY}")
    if unit_m := _UNITS.get(frame.crs.strip().lower()):
        return points, unit_m
    if _code(frame.crs) in (WGS84, "OGC:CRS84", "EPSG:4979"):
        return _checked_degrees(points, frame), None
    crs = _looked_up(frame.crs, frame)
    if crs.is_engineering:
        return points, float(crs.axis_info[0].unit_conversion_factor)
    if crs.is_geographic:
        _checked_degrees(points, frame)
    elif not crs.is_projected:
        raise UnknownFrameError(f"{frame.where}: {crs.name} is not a system for maps; {REMEDY}")
    elif not frame.chosen and _fit_degrees(points):
        problem = f"it claims {crs.name}, but its numbers look like degrees"
        raise UnknownFrameError(f"{frame.where}: {problem}; {REMEDY}")
    return _transformed(points, crs, frame), None


def on_the_ground(degrees: Points, centre: Points) -> Points:
    """Project degrees to metres east and north of `centre`.

    The projection is stereographic, because that preserves shapes.
    """
    projection = _pyproj().Proj(proj="stere", lon_0=centre[0], lat_0=centre[1], ellps="WGS84")
    return np.column_stack(projection(*degrees.T.tolist()))


def _pyproj() -> Any:
    pyproj = library("pyproj", "gis", "reading coordinates")
    pyproj.network.set_network_enabled(False)  # PROJ_NETWORK would have it fetch datum grids
    return pyproj


def _code(name: str) -> str | None:
    """Return a coordinate system's code in the form `EPSG:4326`, or None if the name is no code."""
    found = _CODE.fullmatch(name.strip())
    return f"{found[1]}:{found[2]}".upper() if found else None


def _looked_up(name: str, frame: Frame) -> Any:
    pyproj = _pyproj()
    with suppress(pyproj.exceptions.CRSError, UnicodeError):
        if code := _code(name):
            return pyproj.CRS.from_authority(*code.split(":")).to_2d()
        if re.match(r"\s*[A-Z_]+\[", name) and not _LEADS_ELSEWHERE.search(name):
            return pyproj.CRS.from_wkt(name).to_2d()
    problem = f"{frame.where}: the coordinate system {name[:40]!r} is not known; {REMEDY}"
    raise InputError(problem) if frame.chosen else UnknownFrameError(problem)


def _fit_degrees(points: Points) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def _checked_degrees(points: Points, frame: Frame) -> Points:
    if len(wrong := points[(np.abs(points) > (360, 90)).any(axis=1)]):
        found = f"{frame.where}: it claims degrees, but has {wrong[0, 0]:.10g}, {wrong[0, 1]:.10g}"
        if _fit_degrees(points[:, ::-1]):
            raise UnknownFrameError(f"{found}; if latitude comes first, swap them; else {REMEDY}")
        raise UnknownFrameError(f"{found}; {REMEDY}")
    return points


def _transformed(points: Points, crs: Any, frame: Frame) -> Points:
    """Transform points to WGS 84, and refuse any that lie far outside the system's area of use."""
    pyproj = _pyproj()
    try:
        # Both formats put east first, whatever order the system's own definition has.
        transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise UnknownFrameError(f"{frame.where}: {crs.name} is not on Earth; {REMEDY}") from None
    degrees = np.column_stack(transformer.transform(*points.T.tolist()))
    outside = ~np.isfinite(degrees).all(axis=1)
    if not outside.any() and crs.area_of_use:
        west, south, east, north = crs.area_of_use.bounds
        width = east - west + 360 * (east < west) + 2 * _MARGIN_DEGREES
        outside |= (degrees[:, 0] - west + _MARGIN_DEGREES) % 360 > width
        middle, reach = (north + south) / 2, (north - south) / 2 + _MARGIN_DEGREES
        outside |= np.abs(degrees[:, 1] - middle) > reach
    if outside.any():
        x, y = points[outside][0]
        problem = f"{x:.10g}, {y:.10g} is far outside the area of {crs.name}"
        raise UnknownFrameError(f"{frame.where}: {problem}; move that feature, or {REMEDY}")
    return degrees
