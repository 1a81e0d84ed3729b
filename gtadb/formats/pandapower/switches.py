"""Converts a pandapower switch, with its kind, its rating and its impedance."""

import math
from typing import Any

from gtadb.formats.pandapower.grid import Grid, linear, optional, series
from gtadb.formats.tables.kinds import duties_of, kind_of, with_duty
from gtadb.model.component import SWITCH_KINDS, Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV


def switch_of(grid: Grid, row: Any, *nodes: str) -> Component:
    """Return the component for a row of the `switch` table, between two nodes."""
    id, protection = grid.id("switch", row.Index), grid.protection[row.Index]
    rated = 1000 * row.in_ka if optional(row, "in_ka") > 0 else math.inf
    # runpp knows no such column, but converters and users add it.
    in_service = bool(getattr(row, "in_service", True))
    if not in_service:
        grid.note("a switch out of service, so left in its position and not operable", id)
    word, protected_as = str(getattr(row, "type", "")), {device.kind for device in protection}
    typed, implied = kind_of(word, is_electric=True), duties_of(word)
    switch = linear(
        id,
        _kind(typed, protected_as),
        nodes,
        series(_ohms(grid, id, row)),
        on=bool(row.closed),
        operable=in_service,
        capacity=min([rated, *(device.amps for device in protection)]),
    )
    # A fuse in a load-break switch or a breaker does not take away its ability to break load.
    has_interrupter = "breaker" in protected_as or typed in ("switch", "breaker", "recloser")
    return with_duty(
        switch,
        switch.is_protective or implied.get("protective", False),
        has_interrupter or implied.get("load_break", switch.breaks_load),
    )


def _kind(typed: str, protected_as: set[str | None]) -> str:
    """Return the switch's kind. A fuse or relay overrides `type`, but a relay keeps a recloser."""
    if "fuse" in protected_as:
        return "fuse"
    if protected_as and typed != "recloser":
        return "breaker"
    return typed if typed in SWITCH_KINDS - {"valve"} else "switch"


def _ohms(grid: Grid, id: str, row: Any) -> complex:
    if optional(row, "z_ohm") > 0:
        if row.et == "b":
            direction = grid.options["switch_rx_ratio"] + 1j
            return complex(row.z_ohm * direction / abs(direction))
        if not grid.protection[row.Index]:  # a fuse sets a nominal z_ohm automatically
            grid.note("z_ohm ignored, as runpp does unless a switch is between buses", id)
    return IDEAL_OHM_PER_KV * grid.kv[row.bus]
