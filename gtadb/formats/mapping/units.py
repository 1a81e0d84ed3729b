"""The units that a mapping can name, each with its factor to the unit of gtadb's column."""

from __future__ import annotations

from gtadb.formats.mapping.entries import Entries

_US_GALLON_L = 3.785411784
_METRES = {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_METRES |= {"in": 0.0254, "ft": 0.3048, "kft": 304.8, "mi": 1609.344}
_FLOW = {"L/s": 1, "L/min": 1 / 60, "m3/s": 1e3, "m3/h": 1 / 3.6, "m3/d": 1 / 86.4}
_FLOW |= {"gpm": _US_GALLON_L / 60, "MGD": _US_GALLON_L / 0.0864, "cfs": 304.8**3 / 1e6}
_PER_LENGTH = {f"ohm/{name}": 1 / _METRES[name] for name in ("m", "km", "ft", "kft", "mi")}

_UNITS: dict[str, dict[str, float]] = {
    "demand": {"W": 1e-3, "kW": 1, "MW": 1e3, **_FLOW},
    # kW and kVA are left out, because with physical data they would be read as amperes.
    "capacity": {"A": 1, "kA": 1e3, **_FLOW},
    "design_flow": _FLOW,
    "kv": {"V": 1e-3, "kV": 1},
    "kva": {"VA": 1e-3, "kVA": 1, "MVA": 1e3},
    "kvar": {"var": 1e-3, "kvar": 1, "Mvar": 1e3},
    "diameter": {name: metres * 1e3 for name, metres in _METRES.items()},
    **dict.fromkeys(("length", "elevation", "head"), _METRES),
    **{column: {"ohm": 1, **_PER_LENGTH} for column in ("r", "r1", "x1", "r0", "x0")},
    **{column: {"%": 1, "pu": 100} for column in ("r_pct", "x_pct")},
    **{column: {"%": 0.01, "pu": 1} for column in ("pu", "pf")},
}


def factor(column: str, rule: Entries) -> float:
    """Return the number by which `unit`, `times_unit` and `scale` together multiply a value."""
    unit, scale = rule.text("unit"), rule.number("scale")
    product = 1.0 if scale is None else scale
    if unit:
        units = _UNITS.get("capacity" if column.startswith("capacity_") else column, {})
        product *= _looked_up(rule, "unit", units)
    if (unit or "").lower() not in _PER_LENGTH:
        if "times_unit" in rule.values:
            raise rule.error("'times_unit' goes with a 'unit' per length, such as ohm/km")
        return product
    if not rule.values.keys() >= {"times", "times_unit"}:
        raise rule.error(f'{unit} needs a length: add times = "COLUMN", times_unit = "m"')
    return product * _looked_up(rule, "times_unit", _METRES)


def suits(unit: str, column: str, system: str) -> bool:
    """Return whether a unit suits the system.

    Only a demand or a capacity can fail, because those have units for both electricity and water.
    """
    if column != "demand" and not column.startswith("capacity"):
        return True
    is_flow = unit.lower() in map(str.lower, _FLOW)
    return system.strip().lower() != ("electric" if is_flow else "water")


def _looked_up(rule: Entries, key: str, units: dict[str, float]) -> float:
    given = rule.text(key) or ""
    for name, size in units.items():
        if name.lower() == given.lower():
            return size
    choices = f"choose from {', '.join(units)}, or " if units else ""
    raise rule.error(f"'{given}' is not a unit of this column; {choices}give a 'scale'")
