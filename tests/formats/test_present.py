"""A table of present positions, failures, locks and tags, applied to a network in memory."""

import openpyxl
import pytest

import gtadb
from gtadb.formats.present import with_present_state

# grid -s1- line -s2- load -tie (open)- spare        well -valve- tap
MODEL = """id,system,kind,from,to,state,demand
grid,electric,source,a,,,
s1,electric,switch,a,b,,
line,electric,line,b,c,,
s2,electric,switch,c,d,,
load,electric,load,d,,,5
tie,electric,tie,d,e,off,
spare,electric,source,e,,,
well,water,source,w,,,
valve,water,valve,w,x,,
tap,water,load,x,,,1
"""
REGULATED = """New Circuit.c basekv=12.47 bus1=a
New Transformer.reg buses=(a b) kvs=(12.47 12.47) kvas=(5000 5000) xhl=0.01
New RegControl.reg transformer=reg winding=2 vreg=122 ptratio=60
New Load.far bus1=b kv=12.47 kw=100
Set voltagebases=[12.47]
Calcvoltagebases
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="today.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def network(saved):
    return gtadb.read(saved(MODEL, "model.csv"))


def unusual(network):
    states = ((c.id, (c.on, c.normally_on, c.failed, c.tag)) for c in network)
    return {id: state for id, state in states if state[1:] != (None, False, "")}


def test_a_table_gives_positions_failures_and_tags_beside_the_normal_state(network, saved):
    rows = "id,state,tag\nS2,open,\ntie,closed,\ns1,closed,\nvalve,closed,\nline,failed,Crew 7\n"
    present = with_present_state(network, saved(rows))
    assert unusual(present) == {
        "line": (True, None, True, "Crew 7"),
        "s2": (False, True, False, ""),
        "tie": (True, False, False, ""),
        "valve": (False, True, False, ""),
    }
    assert present.normal is network
    assert present.warnings == network.warnings


def test_a_second_table_keeps_the_normal_state_and_every_tag(network):
    first = with_present_state(network, [{"id": "s2", "state": "open", "tag": "Crew 7"}])
    rows = [{"id": "s2", "state": "closed", "tag": tag} for tag in ("Crew 8", "no", "Crew 7")]
    assert unusual(with_present_state(first, rows)) == {"s2": (True, None, False, "Crew 7; Crew 8")}


def test_the_latest_event_stands_in_whatever_order_they_are_listed(network, saved):
    rows = "id,state,time\ns2,open,2024-03-01T14:09:00Z\ns2,closed,2024-03-01T14:05:00Z\n"
    assert not with_present_state(network, saved(rows))["s2"].on


def test_rows_in_python_are_read_as_a_file_of_them_would_be(network):
    rows = [{"ID": " s2 ", "State": "OPEN", "Tag": float("nan")}, {"id": "line", "tag": 7}]
    found = unusual(with_present_state(network, iter(rows)))
    assert found == {"line": (True, None, False, "7"), "s2": (False, True, False, "")}
    assert not unusual(with_present_state(network, []))
    with pytest.raises(gtadb.InputError, match="a list of rows"):
        with_present_state(network, {"s2": "open"})


@pytest.mark.parametrize("word", ["no", "None", "-", "N/A", "FALSE", "0"])
def test_a_cell_that_denies_a_tag_places_none_and_says_so(network, word):
    present = with_present_state(network, [{"id": "line", "tag": word}])
    assert not unusual(present)
    assert f"a tag of '{word}' is read as no tag" in present.warnings[-1]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("id,state,tag\ns2,,\n", "row 2, column 'state': empty"),
        ("id,tag\nlime,Crew 7\n", "unknown id 'lime'; nearest: line"),
        ("id,state\ns2,open\ns2,closed\n", "both on and off"),
        ("id,state\ns2,locked\n", "s2 has no tap control, so it cannot be locked"),
        ("id,state\ns2,tagged\n", "'tagged' must be on, off"),
        ("id,tag\ns2," + "x" * 501 + "\n", "1 to 500 characters"),
        ("id,status,tag\ns2,open,Crew 7\n", "column 'status': it is not read"),
        ("id,tags\ns2,Crew 7\n", "needs the columns"),
        *(
            (f"id,state,{header}\ns2,open,Crew 7\n", "NO TAGS ARE PLACED from it")
            for header in ("tags", "Tagged", "hold", "tga", "Tag reason", "LOTO", "lock-out")
        ),
    ],
)
def test_a_table_that_could_be_misread_is_refused(network, saved, rows, problem):
    with pytest.raises(gtadb.InputError, match=problem):
        with_present_state(network, saved(rows))


def test_other_columns_only_get_a_warning(network, saved):
    rows = "id,state,voltage,tag,tagged by\ns2,open,11,Crew 7,Ann\n"
    assert (
        "are read (2: voltage, tagged_by)" in with_present_state(network, saved(rows)).warnings[-1]
    )


def test_a_regulator_is_locked_and_unlocked_apart_from_its_position(saved):
    network = gtadb.read(saved(REGULATED, "feeder.dss"))
    locked = with_present_state(network, saved("id,state\nreg,locked\nreg,on\n"))
    assert locked["reg"].at_neutral
    assert not with_present_state(locked, saved("id,state\nreg,unlocked\n"))["reg"].at_neutral
    with pytest.raises(gtadb.InputError, match="both locked and unlocked"):
        with_present_state(network, saved("id,state\nreg,locked\nreg,unlocked\n"))


def test_a_workbook_may_have_its_tags_on_a_sheet_of_their_own(network, tmp_path):
    book = openpyxl.Workbook()
    tags = book.create_sheet("Tags")
    for sheet, column, cell in ((book.active, "state", "open"), (tags, "tag", "Crew 7")):
        sheet.append(["id", column])
        sheet.append(["s2", cell])
    book.save(tmp_path / "today.xlsx")
    present = with_present_state(network, tmp_path / "today.xlsx")
    assert unusual(present) == {"s2": (False, True, False, "Crew 7")}


def test_a_mapping_gives_tags_as_an_attribute(network, saved):
    saved("DEVICE,PERMIT\nline,Crew 7\n", "permits.csv")
    block = '[[components]]\nfile = "permits.csv"\nid = "{DEVICE}"\nattributes.tag = "{PERMIT}"\n'
    assert with_present_state(network, saved(block, "permits.toml"))["line"].tag == "Crew 7"


def test_tags_among_the_inputs_of_a_model_get_a_warning(saved):
    network = gtadb.read(saved(MODEL, "model.csv"), saved("id,state,tag\nline,,Crew 7\n"))
    assert any("NO TAGS ARE PLACED" in w and "(1: line)" in w for w in network.warnings)
