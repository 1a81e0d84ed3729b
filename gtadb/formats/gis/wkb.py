"""Parsing of a GeoPackage's geometry, which is a short header followed by well-known binary.

It is parsed here because utilities' exports hold curves, which GEOS's bindings refuse. An arc is
taken as the straight lines through its points, which leaves its ends where they are.
"""

from __future__ import annotations

import math
import struct
from io import BytesIO

from gtadb.formats.gis.geometry import Frame, Geometry, Position, Shape, geometry
from gtadb.formats.nesting import MOST_LEVELS

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_NUMBERS = (2, 3, 3, 4)  # in a position, by the type's thousands: XY, XYZ, XYM, XYZM
_POINT, _POLYGON = 1, 3
_LINES = (2, 8)  # straight, and of arcs
_GROUPS = (4, 5, 6, 7, 9, 11, 12)
_CURVED_POLYGON = 10

_Pieces = list[tuple[Shape, list[Position]]]


def from_blob(blob: object, frame: Frame) -> Geometry | None:
    """Parse a geometry, or raise `ValueError` if it is damaged. A null or empty one gives None."""
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or blob[3] & 0x20:
        raise ValueError("its geometry is not in a GeoPackage's standard form")
    try:
        stream = BytesIO(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
        return geometry(_pieces(stream, 1), frame)
    except (struct.error, IndexError):
        raise ValueError("its geometry is damaged or cut short") from None


def _pieces(stream: BytesIO, level: int) -> _Pieces:
    if level > MOST_LEVELS:
        raise ValueError(f"its geometry is nested more than {MOST_LEVELS} deep")
    order = "><"[stream.read(1)[0]]

    def count() -> int:
        return int(struct.unpack(order + "I", stream.read(4))[0])

    def positions(many: int) -> list[Position]:
        numbers = struct.unpack(f"{order}{many * width}d", stream.read(8 * many * width))
        return list(zip(numbers[::width], numbers[1::width], strict=True))

    thousands, code = divmod(count(), 1000)
    width = _NUMBERS[thousands]
    if code == _POINT:
        point = positions(1)
        return [] if all(map(math.isnan, point[0])) else [("point", point)]
    if code in _LINES:
        return [("line", positions(count()))]
    if code == _POLYGON:
        return [("area", positions(count())) for _ in range(count())]
    if code not in (*_GROUPS, _CURVED_POLYGON):
        raise ValueError("its geometry is not a point, a line or a polygon")
    pieces = [piece for _ in range(count()) for piece in _pieces(stream, level + 1)]
    return [("area", ring) for _, ring in pieces] if code == _CURVED_POLYGON else pieces
