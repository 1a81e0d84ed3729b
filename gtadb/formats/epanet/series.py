"""Reads the sections [PATTERNS] and [CURVES]."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from gtadb.formats.epanet.text import Line, Text
from gtadb.model.hydraulic import Curve, Pattern


class Series:
    """The patterns and curves of a file. The lines of one pattern or curve need not be adjacent."""

    def __init__(self, text: Text) -> None:
        multipliers: dict[str, list[float]] = defaultdict(list)
        for line in text.lines("PATTERNS"):
            multipliers[line[0]] += map(line.value, range(1, max(len(line), 2)))
        self.patterns: dict[str, Pattern] = {
            name: () if set(values) == {1} else tuple(values)
            for name, values in multipliers.items()
        }
        self._curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for line in text.lines("CURVES"):
            self._curves[line[0]].append((line.value(1), line.value(2)))

    def pattern(self, line: Line, index: int, default: Pattern = ()) -> Pattern:
        """Return the pattern that word `index` of the line names, or `default` if it names none."""
        if index >= len(line) or not line[index]:
            return default
        return line.look_up(index, self.patterns, "time pattern")

    def curve(self, line: Line, index: int, least_points: int = 1) -> Curve:
        """Return the curve that word `index` of the line names, in the file's units."""
        points = line.look_up(index, self._curves, "curve")
        if len(points) < least_points:
            raise line.error(f"curve {line[index]} needs at least {least_points} points")
        if any(x >= next_x for (x, _), (next_x, _) in pairwise(points)):
            raise line.error(f"the x-values of curve {line[index]} do not increase")
        return tuple(points)
