"""Geometry for drawings. A point is a complex number x + iy, and a drawing maps nodes to points."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

Drawing = dict[int, complex]

ASPECT = 1.6  # the screen's width divided by its height


def bounding_box(points: Collection[complex]) -> tuple[complex, complex]:
    """Return the bounding box as its lower left corner and its size, width + i * height."""
    xs, ys = [p.real for p in points] or [0], [p.imag for p in points] or [0]
    return complex(min(xs), min(ys)), complex(max(xs) - min(xs), max(ys) - min(ys))


def span(points: Collection[complex]) -> float:
    """Return the longer side of the points' bounding box."""
    _, size = bounding_box(points)
    return max(size.real, size.imag)


def resized(drawing: Drawing, side: float) -> Drawing:
    scale = side / (span(drawing.values()) or 1)
    return {node: point * scale for node, point in drawing.items()}


def side_by_side(drawings: Sequence[Drawing], gap: float) -> Drawing:
    """Pack drawings in rows, tallest first, at the width that shows them largest on a screen."""
    boxes = [bounding_box(drawing.values()) for drawing in drawings]
    order = sorted(range(len(boxes)), key=lambda i: -boxes[i][1].imag)
    sizes = [boxes[i][1] + complex(gap, gap) for i in order]
    square = math.sqrt(sum(size.real * size.imag for size in sizes))
    _, corners = min((_rows(sizes, square * k / 4) for k in range(4, 11)), key=lambda r: r[0])
    packed: Drawing = {}
    for i, corner in zip(order, corners, strict=True):
        low, size = boxes[i]
        shift = corner - low - 1j * size.imag
        packed.update((node, point + shift) for node, point in drawings[i].items())
    return packed


def _rows(sizes: Sequence[complex], width: float) -> tuple[float, list[complex]]:
    """Return the screen width that rows of this width need, and each box's upper left corner."""
    corners = []
    x = top = bottom = needed = 0.0
    for size in sizes:
        if x and x + size.real > width:
            x, top = 0.0, bottom
        corners.append(complex(x, -top))
        x, bottom = x + size.real, max(bottom, top + size.imag)
        needed = max(needed, x, bottom * ASPECT)
    return needed, corners
