"""Finds what tells a crew where CIM equipment is: its street address and its substation."""

from __future__ import annotations

from gtadb.formats.cim.objects import CimObject

ADDRESS_PARTS = (
    ("StreetDetail", "number"),
    ("StreetDetail", "name"),
    ("StreetDetail", "type"),
    ("StreetDetail", "addressGeneral"),
    ("TownDetail", "name"),
)


def whereabouts(obj: CimObject) -> dict[str, str]:
    """Return the attributes `address` and `location`, where the files give them.

    The location is the substation that holds the equipment, with any bay and address.
    """
    found = {"address": _address(obj)}
    bay = _first(obj, "Bay")
    level = _first(bay or obj, "VoltageLevel")
    if (station := _first(level or bay or obj, "Substation")) and station.name:
        parts = station.name, bay.name if bay else "", found["address"] or _address(station)
        found["location"] = ", ".join(filter(None, parts))
    return {name: text for name, text in found.items() if text}


def _address(obj: CimObject) -> str:
    """Return the main address of an object's location, whether it is nested or referred to."""
    if not (location := _first(obj, "Location")):
        return ""
    holder = next((to for key, to in location.references if key == "mainAddress"), location)
    number, street, type, general, town = (
        detail.label(key) if (detail := _first(holder, kind)) else holder.label(f"{kind}.{key}")
        for kind, key in ADDRESS_PARTS
    )
    lines = f"{number} {street} {type}" if street else general, town
    return ", ".join(" ".join(line.split()) for line in lines if line)


def _first(obj: CimObject, kind: str) -> CimObject | None:
    """Return a related object of a class. Several are no error, since no flow depends on them."""
    return next(iter(obj.related(kind)), None)
