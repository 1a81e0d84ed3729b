"""Reads a line of the section [PUMPS]."""

from __future__ import annotations

import math
from itertools import pairwise

from gtadb.formats.epanet.options import Settings
from gtadb.formats.epanet.series import Series
from gtadb.formats.epanet.text import Line, number_in
from gtadb.model.hydraulic import Curve, Pattern, Pump

_STEEPEST = 20  # the largest exponent of flow that EPANET fits through three points


def read_pump(line: Line, settings: Settings, series: Series) -> tuple[Pump, Pattern | None]:
    """Return the pump at its stated speed, which may be zero, and its speed pattern if any."""
    power, speed, pattern = 0.0, 1.0, None
    curve: Curve = ()
    if len(line) > 3 and number_in(line[3]) is not None:
        power, curve = _in_epanet_1_format(line)
    else:
        for index in range(4, len(line), 2):
            match line.choice(index - 1, "POWER", "HEAD", "PATT", "SPEE"):
                case "POWER":
                    power = line.positive(index)
                case "HEAD":
                    curve = series.curve(line, index)
                case "PATT":
                    pattern = series.pattern(line, index) if line[index] else None
                case _:
                    speed = line.not_negative(index)
    if power and curve:
        curve = settings.version.choose((), curve, "a pump with a power and a head curve", line)
    units = settings.units
    if not curve:
        if not power:
            raise line.error(f"no head curve or power rating for pump {line[0]}")
        return Pump(power_kw=power * units.power, speed=speed), pattern
    if not _is_head_curve(curve):
        raise line.error(f"invalid head curve for pump {line[0]}")
    points = tuple((units.flow(flow), head * units.length) for flow, head in curve)
    return Pump(points, speed=speed), pattern


def _in_epanet_1_format(line: Line) -> tuple[float, Curve]:
    """Return the power and head curve of a pump that is written in the format of EPANET 1.

    That format gives a power, a design point, or a shutoff head and two points, with heads first.
    """
    if len(line) == 4:
        return line.positive(3), ()
    if len(line) == 5:
        return 0.0, ((line.value(4), line.value(3)),)
    shutoff, head, flow, last_head, last_flow = map(line.value, range(3, 8))
    return 0.0, ((0.0, shutoff), (flow, head), (last_flow, last_head))


def _is_head_curve(curve: Curve) -> bool:
    if not all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(curve)):
        return False
    match curve:
        case ((flow, head),):
            return flow > 0 and head > 0
        case ((0, shutoff), (flow, head), (last_flow, last_head)):
            fall = math.log((shutoff - last_head) / (shutoff - head))
            return shutoff > 0 and fall <= _STEEPEST * math.log(last_flow / flow)
    return True
