"""How the pandapower reader opens a file, and what it says of one that it cannot use."""

import json
import logging
import math
import sys

import pytest
from support.inputs.pandapower_nets import warning

from gtadb.formats.pandapower.reader import read_pandapower
from gtadb.model.errors import InputError

pp = pytest.importorskip("pandapower")

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:::pandapower")]


def edit(path, change):
    saved = json.loads(path.read_text())
    change(saved["_object"])
    path.write_text(json.dumps(saved))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(net, path, encoding):
    net.load.loc[0, "name"] = "Bäcker"
    path.write_text(pp.to_json(net).replace("\\\\u00e4", "ä"), encoding=encoding)
    assert read_pandapower(path)["load.Bäcker"].demand == 2000


def test_pandapower_is_silenced_only_while_reading(net, path, caplog, capfd):
    net.trafo = net.trafo.drop(columns="tap_dependency_table")  # pandapower warns of this
    pp.to_json(net, str(path))
    caplog.set_level(logging.DEBUG)
    caplog.clear()
    read_pandapower(path)
    logging.getLogger("mine").warning("heard")
    assert (caplog.messages, capfd.readouterr().out) == (["heard"], "")


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("load", "p_mw", math.nan, "load 0: p_mw must be a number, not nan"),
        ("load", "bus", 9, "load 0: its bus 9 is not in the net"),
        ("line", "length_km", 0, "line 0: length_km must be above zero"),
        ("line", ["r_ohm_per_km", "x_ohm_per_km"], 0, "line 0 has no impedance"),
        ("switch", "bus", 3, "switch 0: bus 3 is not an end of line 0"),
        ("switch", "element", 8, "switch 0: its line 8 is not in the net"),
        ("switch", "et", "b", "switch 0: buses 1 and 0 differ in vn_kv"),
        ("switch", "closed", "false", 'switch 0: closed is "false"; write true or false'),
        ("ext_grid", "in_service", False, "no source"),
    ],
)
@pytest.mark.filterwarnings("ignore:Setting an item of incompatible dtype")
def test_bad_values_are_named(read, net, table, column, value, message):
    pp.create_switch(net, 1, 0, "l")
    net[table].loc[0, column] = value
    with pytest.raises(InputError, match=f"net.json: {message}"):
        read(net)


def test_a_bad_frequency_is_named(read, net):
    net.f_hz = "50 Hz"
    with pytest.raises(InputError, match="f_hz must be a number above zero, not '50 Hz'"):
        read(net)


def test_what_has_no_model_is_refused_unless_out_of_service(read, net):
    pp.create_dcline(net, 1, 3, 1, 1, 0, 1, 1)
    with pytest.raises(InputError, match=r"cannot model dcline \(1 in service\)"):
        read(net)
    net.dcline["in_service"] = False
    assert warning(read(net), "left out").endswith("1 (dcline.0)")
    pp.set_user_pf_options(net, distributed_slack=True)
    with pytest.raises(InputError, match="cannot follow the option distributed_slack"):
        read(net)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read: No such file"),
        (b"", "not valid JSON at line 1"),
        (b'{"name": "B\xe4cker"}', "save it as UTF-8"),
        (b"[1, 2]", "not a pandapower net"),
        (b'{"steps": []}', "not a pandapower net"),
        (b'{"bus": {"a": 1}}', "not a usable pandapower net"),
    ],
)
def test_other_files_get_one_line(path, content, message):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=message) as raised:
        read_pandapower(path)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("in_a_cell", [False, True])
def test_a_file_cannot_have_a_module_imported(net, path, monkeypatch, in_a_cell):
    (path.parent / "named_in_net.py").write_text("")
    monkeypatch.syspath_prepend(path.parent)
    thing = {"_module": "named_in_net", "_class": "Thing", "_object": "{}"}
    if in_a_cell:
        net.bus["zone"] = [thing] * 4
    else:
        net["extra"] = thing
    pp.to_json(net, str(path))
    with pytest.raises(InputError, match=r"holds a named_in_net\.Thing, which is not plain data"):
        read_pandapower(path)
    assert "named_in_net" not in sys.modules


def test_a_file_cannot_have_another_opened(net, path):
    other = path.with_name("other.json")
    net.load.to_json(other, orient="split")
    pp.to_json(net, str(path))
    edit(path, lambda tables: tables["load"].update(_object=str(other)))
    with pytest.raises(InputError, match="the table 'load' is damaged"):
        read_pandapower(path)


def test_without_pandapower_the_error_says_how_to_install_it(path, monkeypatch):
    path.write_text("{}")
    monkeypatch.setitem(sys.modules, "pandapower", None)
    with pytest.raises(InputError, match=r"pip install '\.\[pandapower\]'"):
        read_pandapower(path)
