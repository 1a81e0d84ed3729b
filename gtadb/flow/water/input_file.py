"""Writes the EPANET input file for a layout. Each node and link is named by its number."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from gtadb.flow.water.layout import Layout, PlacedLink, PlacedStore
from gtadb.model.hydraulic import Curve, Options, Pattern, Pipe, Pump, Tank

HORIZON_H = 72
_MM = 1000
# EPANET numbers nodes and links as it meets them, and must meet them before what refers to them.
_SECTIONS = (
    *("JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "VALVES", "DEMANDS"),
    *("STATUS", "CONTROLS", "PATTERNS", "CURVES", "OPTIONS", "TIMES", "REPORT"),
)


def input_file(layout: Layout, more: Iterable[Sequence[object]]) -> str:
    """Return the text of an input file in which every link is open.

    The demands are placeholders: each solve sets them, and also the emitters and the number of
    trials. Each item of `more` is a further line, given as the name of its section and then its
    words.
    """
    file = _File()
    elevations = np.nan_to_num(layout.elevations).tolist()
    for node in range(1, layout.junctions + 1):
        file.add("JUNCTIONS", node, elevations[node])
    for store in layout.stores:
        _add_store(file, store, elevations[store.node])
    for number, link in enumerate(layout.links, 1):
        _add_link(file, number, link, layout.options)
    for outlet in layout.outlets:
        for demand in outlet.data.demands:
            file.add("DEMANDS", outlet.node, 1, file.pattern(demand.pattern))
    _add_options(file, layout.options)
    for section, *words in more:
        file.add(str(section), *words)
    return file.text()


class _File:
    """An EPANET input file that is being put together, section by section."""

    def __init__(self) -> None:
        self._lines: dict[str, list[str]] = defaultdict(list)
        self._patterns: dict[Pattern, str] = {(): ""}

    def add(self, section: str, *words: object) -> None:
        # Fifteen digits drop the rounding error of unit conversion, so six inches are 152.4 mm.
        texts = (f"{word:.15g}" if isinstance(word, float) else str(word) for word in words)
        self._lines[section].append(" ".join(texts))

    def pattern(self, pattern: Pattern) -> str:
        """Return the name of a pattern, and add the pattern to the file if it is new."""
        if pattern not in self._patterns:
            name = self._patterns[pattern] = f"p{len(self._patterns)}"
            for multiplier in pattern:
                self.add("PATTERNS", name, multiplier)
        return self._patterns[pattern]

    def curve(self, curve: Curve) -> str:
        """Add a curve to the file, and return its name."""
        name = f"c{len(self._lines['CURVES'])}"
        for point in curve:
            self.add("CURVES", name, *point)
        return name

    def text(self) -> str:
        lines = (line for name in _SECTIONS for line in (f"[{name}]", *self._lines[name]))
        return "\n".join(lines) + "\n[END]\n"


def _add_store(file: _File, store: PlacedStore, elevation: float) -> None:
    """Add a tank or reservoir.

    Both go in one section, since EPANET tells them apart by the number of words on the line.
    """
    data = store.data
    if isinstance(data, Tank):
        sizes = data.level, data.min_level, data.max_level, data.diameter, 0
        volumes = file.curve(data.volumes) if data.volumes else "*"
        overflows = "YES" if data.overflows else "NO"
        file.add("RESERVOIRS", store.node, elevation, *sizes, volumes, overflows)
    else:
        file.add("RESERVOIRS", store.node, data.head, file.pattern(data.pattern))


def _add_link(file: _File, number: int, link: PlacedLink, options: Options) -> None:
    data, start = link.data, (number, link.start, link.end)
    if isinstance(data, Pipe):
        roughness = data.roughness * (_MM if options.headloss == "D-W" else 1)
        sizes = data.length, data.diameter * _MM, roughness, data.minor_loss
        file.add("PIPES", *start, *sizes, "CV" if data.check else "OPEN")
    elif isinstance(data, Pump):
        law = ("HEAD", file.curve(data.curve)) if data.curve else ("POWER", data.power_kw)
        file.add("PUMPS", *start, *law, "SPEED", data.speed)
    else:
        setting = file.curve(data.curve) if data.curve else data.setting or 0
        file.add("VALVES", *start, data.diameter * _MM, data.type, setting, data.minor_loss)


def _add_options(file: _File, options: Options) -> None:
    for option in (
        ("UNITS", "LPS"),
        ("HEADLOSS", options.headloss),
        ("VISCOSITY", options.viscosity),
        ("SPECIFIC GRAVITY", options.specific_gravity),
        ("EMITTER EXPONENT", options.emitter_exponent),
        ("ACCURACY", options.accuracy),
        ("HEADERROR", options.head_error),
        ("FLOWCHANGE", options.flow_change),
        ("UNBALANCED", "CONTINUE"),
    ):
        file.add("OPTIONS", *option)
    for name, seconds in (
        ("DURATION", HORIZON_H * 3600),
        ("HYDRAULIC TIMESTEP", options.step_s),
        ("REPORT TIMESTEP", HORIZON_H * 3600),
        ("PATTERN TIMESTEP", options.pattern_step_s),
        ("PATTERN START", options.pattern_start_s),
    ):
        file.add("TIMES", name, seconds, "SECONDS")
    for line in ("STATUS NO", "SUMMARY NO", "MESSAGES NO"):
        file.add("REPORT", line)
