"""The words that a crew uses for turning a component on and off."""

from __future__ import annotations

from gtadb.model.component import Component

_VALVES = frozenset({"valve", "pipe", "check-valve", "pressure-regulator"})
_PIPED = frozenset({"water", "gas", "fluid", "steam", "sewage", "wastewater", "cooling", "fuel"})


def action(component: Component, on: bool) -> str:
    """Return the verb for a move. To turn it on, a switch is closed and a valve is opened."""
    if component.kind in ("tank", "reservoir"):
        return "open" if on else "close"  # the verb is for its outlet valve
    if component.kind == "pump" or (component.is_source and not component.is_electric):
        return "start" if on else "stop"
    if component.is_standby:
        return "start" if on else "stop"
    if component.kind in _VALVES or component.system in _PIPED:
        return "open" if on else "close"
    return "close" if on else "open"
