"""A difference lists edits with their values, the unusual first, and controls' movements apart."""

import gtadb
from gtadb.model.difference import Change, difference, unusual_first

# source - regulator - line - load, with a capacitor that switches on the line's current
FEEDER = """New Circuit.c basekv=12.47 bus1=a
New Transformer.reg phases=3 buses=[a b] kvs=[12.47 12.47] kvas=[9000 9000] xhl={xhl}
New RegControl.reg transformer=reg winding=2 vreg={volts} band=2 ptratio=60 ctprim=300 r=4 x=6
~ maxtapchange={steps}
Edit Transformer.reg wdg=2 tap={tap}
New Line.l bus1=b bus2=c length=5 normamps=400
New Load.mill bus1=c kv=12.47 kw={kw} kvar={kvar}
New Capacitor.cap bus1=c kv=12.47 kvar=300
New CapControl.cap capacitor=cap element=Line.l type=current ctratio=1 on=100 off=50
"""
USUAL = {"xhl": 1, "volts": 122, "steps": 16, "tap": 1, "kw": 200, "kvar": 100}


def compared(tmp_path, both=(), **edits):
    networks = []
    for values in (USUAL | dict(both), USUAL | dict(both) | edits):
        (path := tmp_path / "feeder.dss").write_text(FEEDER.format(**values))
        networks.append(gtadb.read(path))
    return difference(*networks)


def test_a_heavier_load_is_one_edit_however_the_controls_answer(tmp_path):
    found = compared(tmp_path, kw=4000, kvar=900)
    assert found.changed == (
        Change("Load.mill", "demand", 200, 4000),
        Change("Load.mill", "draw terms kvar", 100, 900),
    )
    assert [change.id for change in found.moved] == ["Transformer.reg", "Capacitor.cap"]


def test_an_edit_of_a_regulator_is_listed_although_its_tap_moves_too(tmp_path):
    found = compared(tmp_path, volts=126, xhl=1.01)
    assert [str(change) for change in found.changed] == [
        "Transformer.reg: branch admittance",
        "Transformer.reg: branch regulator forward volts from 122 to 126",
    ]
    assert found.moved


def test_a_tap_that_no_control_moves_is_an_edit(tmp_path):
    found = compared(tmp_path, {"steps": 0}, tap=1.05)
    assert Change("Transformer.reg", "branch regulator tap", 1, 1.05) in found.changed


def test_failures_then_states_then_rare_columns_come_first():
    usual = [Change(id, "demand", 1, 2) for id in "abc"]
    rare, moved = Change("d", "capacity", 1, 2), Change("e", "state", "on", "off")
    failed = Change("f", "state", "on", "on, failed")
    assert unusual_first([*usual, rare, moved, failed]) == [failed, moved, rare, *usual]
