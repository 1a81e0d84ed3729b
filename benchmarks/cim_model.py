"""Writes a synthetic CIM model of any size, in which one source supplies all the feeders."""

from __future__ import annotations

from pathlib import Path

_SECTIONS = 50  # to a feeder
_HEAD = (
    '<?xml version="1.0" encoding="utf-8"?>\n<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#" '
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
)


def write(path: Path, rows: int) -> None:
    """Write about `rows` components: each section is a line or a switch, and a load."""
    with path.open("w", encoding="utf-8") as file:
        file.write(_HEAD + _shared())
        file.writelines(map(_section, range(1, rows // 2 + 1)))
        file.write("</rdf:RDF>\n")


def _shared() -> str:
    per_metre = {"r": 3e-4, "x": 4e-4, "r0": 6e-4, "x0": 1.2e-3}
    return (
        _object("BaseVoltage", "mv", nominalVoltage=12470)
        + _object("PerLengthSequenceImpedance", "code", **per_metre)
        + _object("OperationalLimitType", "lasting", isInfiniteDuration="true")
        + _object("OperationalLimitSet", "limits")
        + _object(
            "CurrentLimit",
            "amps",
            value=400,
            OperationalLimitSet="#limits",
            OperationalLimitType="#lasting",
        )
        + _object("ConnectivityNode", "n0")
        + _equipment("EnergySource", "grid", [0], voltageMagnitude=12470)
    )


def _section(n: int) -> str:
    ends = [0 if n % _SECTIONS == 1 else n - 1, n]
    if n % 10 == 1:
        branch = _equipment("LoadBreakSwitch", f"s{n}", ends, open="false")
    else:
        branch = _equipment("ACLineSegment", f"l{n}", ends, length=80, PerLengthImpedance="#code")
    place = {"xPosition": n % _SECTIONS + 1, "yPosition": n // _SECTIONS}
    return (
        _object("ConnectivityNode", f"n{n}")
        + branch
        + _equipment("EnergyConsumer", f"c{n}", [n], p=20_000, q=6000, Location=f"#at{n}")
        + _object("Location", f"at{n}")
        + _object("PositionPoint", f"p{n}", Location=f"#at{n}", **place)
    )


def _equipment(kind: str, name: str, nodes: list[int], **properties: object) -> str:
    return _object(kind, name, BaseVoltage="#mv", **properties) + "".join(
        _object(
            "Terminal",
            f"{name}-{number}",
            sequenceNumber=number,
            ConductingEquipment=f"#{name}",
            ConnectivityNode=f"#n{node}",
            OperationalLimitSet="#limits",
        )
        for number, node in enumerate(nodes, 1)
    )


def _object(kind: str, name: str, **properties: object) -> str:
    lines = [f'<cim:{kind} rdf:ID="{name}">']
    for key, value in {"name": name, **properties}.items():
        tag = f"cim:{kind}.{key}"
        refers = str(value).startswith("#")
        lines.append(
            f'  <{tag} rdf:resource="{value}"/>' if refers else f"  <{tag}>{value}</{tag}>"
        )
    return "\n".join([*lines, f"</cim:{kind}>\n"])
