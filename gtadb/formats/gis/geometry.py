"""The records that both GIS readers return, with geometry in the layer's own coordinates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Position = tuple[float, float]
Shape = Literal["point", "line", "area", "collection"]


@dataclass(frozen=True, slots=True)
class Frame:
    """The coordinate system that a layer claims, which is looked up only when it is needed."""

    where: str  # the file and layer, for messages
    crs: str | None  # a code, a unit or WKT; None if the file leaves it undefined
    chosen: bool = False  # by the user, not by the file


@dataclass(frozen=True, slots=True)
class Geometry:
    """A geometry that is not empty and has no Z or M. Each part is a point, a line or a ring."""

    shape: Shape
    parts: tuple[tuple[Position, ...], ...]
    frame: Frame


@dataclass(frozen=True, slots=True)
class Feature:
    """One row of a layer, with its geometry if it has one."""

    number: int  # its place in a GeoJSON file, from 1, or its key in a GeoPackage
    cells: dict[str, str]  # the filled ones only, under the file's own column names
    geometry: Geometry | None


@dataclass(frozen=True, slots=True)
class Layer:
    """The features of a GeoJSON file, or of one layer of a GeoPackage."""

    path: Path  # for a `Place`: the file, followed by the layer's name if it has several
    columns: tuple[str, ...]
    rows: tuple[Feature, ...]


def geometry(pieces: Sequence[tuple[Shape, Sequence[Position]]], frame: Frame) -> Geometry | None:
    """Combine the pieces into one geometry, or return None if all are empty."""
    filled = [(shape, tuple(part)) for shape, part in pieces if part]
    if not filled:
        return None
    if not all(math.isfinite(x) and math.isfinite(y) for _, part in filled for x, y in part):
        raise ValueError("a coordinate is not a finite number")
    shapes = {shape for shape, _ in filled}
    shape = shapes.pop() if len(shapes) == 1 else "collection"
    return Geometry(shape, tuple(part for _, part in filled), frame)
