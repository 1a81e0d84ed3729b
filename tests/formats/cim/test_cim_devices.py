"""The types, duties, names and whereabouts of CIM switches."""

import pytest
from support.inputs import cim_models
from support.inputs.cim_models import FEEDER, xml

import gtadb

read = cim_models.read

SHEET = "AssetDatasheet=#sheet\nOldSwitchInfo sheet loadBreak"
NESTED_ADDRESS = """
<cim:Location rdf:ID="_site">
  <cim:Location.secondaryAddress><cim:StreetAddress><cim:StreetAddress.townDetail><cim:TownDetail>
    <cim:TownDetail.name>Elsewhere</cim:TownDetail.name>
  </cim:TownDetail></cim:StreetAddress.townDetail></cim:StreetAddress></cim:Location.secondaryAddress>
  <cim:Location.mainAddress><cim:StreetAddress>
    <cim:StreetAddress.streetDetail><cim:StreetDetail>
      <cim:StreetDetail.number>12</cim:StreetDetail.number>
      <cim:StreetDetail.name>Mill</cim:StreetDetail.name>
      <cim:StreetDetail.type>Lane</cim:StreetDetail.type>
    </cim:StreetDetail></cim:StreetAddress.streetDetail>
    <cim:StreetAddress.townDetail><cim:TownDetail>
      <cim:TownDetail.name>Ashby</cim:TownDetail.name>
    </cim:TownDetail></cim:StreetAddress.townDetail>
  </cim:StreetAddress></cim:Location.mainAddress>
</cim:Location></rdf:RDF>
"""


@pytest.mark.parametrize(
    ("class_name", "more", "kind", "trips", "breaks_load"),
    [
        ("Breaker", "breakingCapacity=0", "breaker", True, True),
        ("DisconnectingCircuitBreaker", "", "breaker", True, True),
        ("Recloser", "", "recloser", True, True),
        ("Fuse", "breakingCapacity=8000", "fuse", True, False),
        ("Fuse", f"{SHEET}=true", "fuse", True, True),
        ("Disconnector", "", "disconnector", False, False),
        ("LoadBreakSwitch", "", "switch", False, True),
        ("Sectionaliser", "", "sectionaliser", False, True),
        ("Switch", "", "switch", False, True),
        ("Switch", f"{SHEET}=false", "switch", False, False),
        ("Jumper", "", "switch", False, False),
    ],
)
def test_a_switch_has_the_duty_of_its_class(read, class_name, more, kind, trips, breaks_load):
    it = read(FEEDER, f"{class_name} it c d open=false {more}")["it"]
    assert (it.kind, it.is_protective, it.breaks_load) == (kind, trips, breaks_load)


def test_a_cut_in_a_line_is_refused(read):
    with pytest.raises(gtadb.InputError, match="cannot model 1 Cut"):
        read(FEEDER, "Cut it c d open=true ACLineSegment=#line")


def test_a_name_is_an_attribute_only_if_the_id_cannot_hold_it(read):
    network = read(FEEDER, "Breaker cb name=Main\nFuse x c d name=Tee\nFuse y c e name=Tee")
    assert (network["Fuse.x"].name, network["Fuse.y"].name) == ("Tee", "Tee")
    assert "name" not in network["Breaker.Main"].attributes


def test_a_nested_address_is_read(tmp_path):
    text = xml(FEEDER + "Breaker cb Location=#site").replace("</rdf:RDF>", NESTED_ADDRESS)
    (path := tmp_path / "model.xml").write_text(text)
    assert gtadb.read(path)["cb"].attributes["address"] == "12 Mill Lane, Ashby"


def test_a_switch_in_a_substation_is_located_there(read):
    station = """
        Breaker cb EquipmentContainer=#bay
        Bay bay name=Q01 VoltageLevel=#level
        VoltageLevel level BaseVoltage=#mv Substation=#station
        Substation station name=Northgate Location=#site
        Location site mainAddress=#address
        StreetAddress address townDetail=#town
        TownDetail town name=Ashby
    """
    network = read(FEEDER, station)
    assert network["cb"].attributes["location"] == "Northgate, Q01, Ashby"
    assert "location" not in network["line"].attributes


def test_the_devices_of_the_public_ieee_13_keep_their_types(shared):
    network = gtadb.read(shared / "networks/cim/ieee13/IEEE13.xml")
    found = {
        c.id.partition(".")[0]: (c.is_protective, c.breaks_load) for c in network if c.is_switch
    }
    assert found == {
        "Breaker": (True, True),
        "Recloser": (True, True),
        "Fuse": (True, False),
        "LoadBreakSwitch": (False, True),
    }
