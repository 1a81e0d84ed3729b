"""Small synthetic CIM models, written in a shorthand that is expanded to RDF/XML."""

import io
import math
import zipfile

import pytest

import gtadb

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
CIM16 = "http://iec.ch/TC57/2013/CIM-schema-cim16#"
ROOT3 = math.sqrt(3)

# grid - a -cb- b -line- c - shop, in CGMES's kV and MW. Each line is a class, an id, the
# nodes of its terminals, and properties; # marks a reference.
FEEDER = """
    BaseVoltage mv nominalVoltage=20
    ExternalNetworkInjection grid a RegulatingControl=#aim
    RegulatingControl aim mode=voltage targetValue=20 Terminal=#grid1
    Breaker cb a b open=false
    ACLineSegment line b c r=4 x=0 BaseVoltage=#mv
    ConformLoad shop c p=1 q=0
"""
# The same in CIMHub's V and W, without the line and the load.
SUPPLY = """
    BaseVoltage mv nominalVoltage=12470
    EnergySource grid a voltageMagnitude=12470 BaseVoltage=#mv
"""
TRANSFORMER = """
    BaseVoltage hv nominalVoltage=110
    BaseVoltage mv nominalVoltage=20
    ExternalNetworkInjection grid a
    PowerTransformer tx a b
    PowerTransformerEnd top endNumber=1 ratedU=110 ratedS=40 x=30 Terminal=#tx1 PowerTransformer=#tx
    PowerTransformerEnd low endNumber=2 ratedU=20 ratedS=40 x=0 Terminal=#tx2 PowerTransformer=#tx
    RatioTapChanger tap TransformerEnd=#top lowStep=1 highStep=19 neutralStep=10 step=12
    RatioTapChanger tap stepVoltageIncrement=1.5
"""


def xml(text, own='rdf:ID="_{}"', other="#_{}", node="ConnectivityNode", namespace=CIM16):
    def written(kind, id, pairs):
        tags = (
            f'<cim:{kind}.{key} rdf:resource="{other.format(value[1:])}"/>'
            if value.startswith("#")
            else f"<cim:{kind}.{key}>{value}</cim:{kind}.{key}>"
            for key, value in (pair.split("=") for pair in pairs)
        )
        return f"<cim:{kind} {own.format(id)}>{''.join(tags)}</cim:{kind}>\n"

    body = []
    for kind, id, *words in filter(None, map(str.split, text.splitlines())):
        body.append(written(kind, id, [word for word in words if "=" in word]))
        for n, at in enumerate((word for word in words if "=" not in word), 1):
            joins = [f"sequenceNumber={n}", f"ConductingEquipment=#{id}", f"{node}=#{at}"]
            body += written("Terminal", f"{id}{n}", joins), written(node, at, [])
    return f'<rdf:RDF {RDF} xmlns:cim="{namespace}">\n{"".join(body)}</rdf:RDF>'


@pytest.fixture
def read(tmp_path):
    """Reads each text as a profile of its own."""

    def run(*profiles, **style):
        paths = [tmp_path / f"{n}.xml" for n in range(len(profiles))]
        for path, text in zip(paths, profiles, strict=True):
            path.write_text(xml(text, **style), encoding="utf-8")
        return gtadb.read(*paths)

    return run


def warned(network, words):
    return any(words in warning for warning in network.warnings)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()
