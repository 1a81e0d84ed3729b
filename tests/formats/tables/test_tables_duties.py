"""Tables say which devices trip, which break load, what they are called and where they are."""

import json
from dataclasses import replace

import pytest
from support.inputs import table_files
from support.inputs.table_files import warning

import gtadb
from gtadb.cli import main
from gtadb.formats.export.models import export_model
from gtadb.model.errors import InputError
from gtadb.model.network import Network

tables = table_files.tables

# grid - a -cb- b -l1- c -it- d(town), and a tie from a to d
FEEDER = """\
id,system,kind,from,to,state,demand,name,protective,load_break
grid,electric,source,,a,,,,,
cb,electric,breaker,a,b,,,Mill Lane,,
l1,electric,line,b,c,,,,,
it,electric,"{kind}",c,d,,,,{cells}
town,electric,load,d,,,100,,,
tie,electric,tie,a,d,open,,,,
"""


def feeder(kind="switch", cells=","):
    return FEEDER.format(kind=kind, cells=cells)


def duty(device):
    return device.is_protective, device.breaks_load


@pytest.mark.parametrize(
    ("word", "kind", "trips", "breaks_load"),
    [
        ("tie breaker", "breaker", True, True),
        ("ACR", "recloser", True, True),
        ("sectionaliser", "sectionaliser", False, True),
        ("cutout", "fuse", True, False),
        ("fused disconnect", "fuse", True, False),
        ("fuse switch", "fuse", True, True),
        ("11 kV Fused Switch", "fuse", True, True),
        ("switch-fuse", "fuse", True, True),
        ("switch disconnector", "switch", False, True),
        ("load break disconnector", "switch", False, True),
        ("disconnector switch", "disconnector", False, False),
        ("solid blade cutout", "disconnector", False, False),
        ("load break cutout", "load break cutout", True, True),
        ("fused isolator", "fused isolator", True, False),
        ("dead-break elbow", "dead-break elbow", False, False),
    ],
)
def test_a_word_gives_the_duty_of_the_device_that_it_names(tables, word, kind, trips, breaks_load):
    it = tables(feeder(word))["it"]
    assert (it.kind, *duty(it)) == (kind, trips, breaks_load)


def test_a_word_that_has_a_duty_but_no_kind_is_told_to_keep_it(tables):
    assert warning(tables(feeder("load break cutout")), "is not operable; fill 'operable'")


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("switch", "Y,", (True, True)),
        ("breaker", "FALSE,", (False, True)),
        ("disconnector", ",\uff39\uff45\uff53", (False, True)),
        ("switch", ",0", (False, False)),
        ("fuse switch", ",no", (True, False)),
    ],
)
def test_a_cell_overrides_the_kind(tables, kind, cells, expected):
    network = tables(feeder(kind, cells))
    assert duty(network["it"]) == expected
    assert not network.warnings


@pytest.mark.parametrize(("cells", "column"), [("maybe,", "protective"), (",600 A", "load_break")])
def test_a_value_that_is_neither_yes_nor_no_is_refused(tables, cells, column):
    with pytest.raises(InputError, match=f"row 5, column '{column}': '.*' must be yes or no$"):
        tables(feeder(cells=cells))


def test_a_header_may_have_spaces_and_capitals(tables):
    assert not tables(feeder(), "ID,Load Break\nit,no\n")["it"].breaks_load


@pytest.mark.parametrize("header", ["loadbreak", "load-break", "Breaks Load", "Load break?"])
def test_a_header_that_nearly_matches_gets_a_hint(tables, header):
    assert warning(tables(feeder(), f"id,{header}\nit,no\n"), "if you mean 'load_break'")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("town,yes,", "'protective' is ignored on what does not join two nodes"),
        ("grid,,yes", "'load_break' is ignored on what does not join two nodes"),
        ("l1,yes,", "it trips, but no plan can close it"),
        ("l1,,yes", "it has no effect"),
    ],
)
def test_a_yes_on_what_is_no_switch_is_warned_of(tables, row, words):
    network = tables(feeder(), f"id,protective,load_break\n{row}\n")
    assert warning(network, words).endswith(f"(1: {row.partition(',')[0]})")


def test_a_register_may_say_no_on_every_row(tables):
    network = tables(feeder(), "id,protective,load_break\n*,no,no\ncb,yes,yes\n")
    assert [duty(network[id]) for id in ("cb", "it")] == [(True, True), (False, False)]
    assert not network["grid"].attributes
    assert not network.warnings


@pytest.mark.parametrize(
    ("first", "kind", "breaks_load"),
    [
        (feeder("fuse switch"), "fuse", False),
        (feeder("fuse switch"), "isolator", False),
        (feeder("fuse", ",yes"), "isolator", True),
        (feeder("fuse", ",no"), "fuse switch", False),
        (feeder("fuse"), "fuse switch", True),
    ],
)
def test_a_new_kind_replaces_what_a_word_implied_but_not_a_cell(tables, first, kind, breaks_load):
    assert tables(first, f"id,kind\nit,{kind}\n")["it"].breaks_load == breaks_load


def test_a_glob_leaves_the_name_that_a_definition_gives(tables):
    network = tables(feeder() + "[ci][bt],,,,,,,unnamed,,\n")
    assert (network["cb"].name, network["it"].name) == ("Mill Lane", "unnamed")


def test_an_overlay_types_names_and_locates_the_switch_of_a_feeder(dss_file, tmp_path):
    master = dss_file(
        "new circuit.c basekv=11 bus1=a\nnew line.sw1 bus1=a bus2=b switch=yes\n"
        "new load.town bus1=b kv=11 kw=100"
    )
    (kinds := tmp_path / "kinds.csv").write_text("id,kind\nLine.sw1,breaker\n")
    (names := tmp_path / "names.csv").write_text("id,name,location\nsw1,Mill Lane,Pole 12\n")
    network = gtadb.read(master, kinds, names)
    switch = network["sw1"]
    assert (switch.kind, switch.operable, *duty(switch)) == ("breaker", True, True, True)
    assert (switch.name, switch.attributes["location"]) == ("Mill Lane", "Pole 12")
    assert not any("names.csv" in text for text in network.warnings)


@pytest.mark.parametrize("prefix", ["", "attributes."])
def test_a_mapping_fills_them_as_columns_or_as_attributes(tmp_path, prefix):
    (model := tmp_path / "model.csv").write_text(feeder())
    (tmp_path / "gear.csv").write_text("Asset,Label,Road,Pole,Duty\nit,Mill tee,Mill Lane,,DEAD\n")
    (mapping := tmp_path / "gear.toml").write_text(
        f"""
        [[components]]
        file = "gear.csv"
        id = "{{Asset}}"
        {prefix}name = "{{Label}}"
        {prefix}location = "{{Road}}{{Pole}}"
        {prefix}protective = true
        {prefix}load_break = {{ column = "Duty", values = {{ DEAD = "no", LIVE = "yes" }} }}
        """
    )
    it = gtadb.read(model, mapping)["it"]
    assert (it.name, it.attributes["location"], *duty(it)) == ("Mill tee", "Mill Lane", True, False)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("id", "Load Break"), ("it", False)], ("it", False)),
        ([("id", "Name"), ("it", "Mill tee")], ("Mill tee", True)),
    ],
)
def test_a_workbook_may_give_only_a_duty_or_a_name(tmp_path, rows, expected):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "gear.xlsx")
    (tmp_path / "model.csv").write_text(feeder())
    it = gtadb.read(tmp_path / "model.csv", tmp_path / "gear.xlsx")["it"]
    assert (it.name, it.breaks_load) == expected


def test_a_gis_layer_may_hold_true_and_false(tmp_path):
    pytest.importorskip("shapely")
    properties = {"id": "it", "protective": True, "load_break": False}
    features = [{"type": "Feature", "geometry": None, "properties": properties}]
    layer = tmp_path / "gear.geojson"
    layer.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "model.csv").write_text(feeder())
    assert duty(gtadb.read(tmp_path / "model.csv", layer)["it"]) == (True, False)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "geojson", "json"])
def test_an_export_keeps_duties_names_and_locations(tables, tmp_path, suffix):
    tables(feeder("fuse switch"), "id,location,protective\ncb,Pole 12,no\n")
    inputs, again = [str(tmp_path / f"{n}.csv") for n in (0, 1)], tmp_path / f"again.{suffix}"
    assert main(["export", *inputs, "-o", str(again)]) == 0
    network = gtadb.read(again)
    assert (duty(network["it"]), duty(network["cb"])) == ((True, True), (False, True))
    assert (network["cb"].name, network["cb"].attributes["location"]) == ("Mill Lane", "Pole 12")


def test_a_stored_attribute_that_is_no_override_is_exported_under_another_name(tables):
    model = Network(replace(c, attributes={"protective": "coating"}) for c in tables(feeder()))
    it = tables(export_model(model, "csv").data.decode())["it"]
    assert it.attributes == {"attribute_protective": "coating"}
