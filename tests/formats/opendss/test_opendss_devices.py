"""Fuses, reclosers and relays give their type and duty to whatever a plan operates for them.

One feeder holds every arrangement, each on an element of its own that leaves the bus `s`.
"""

import pytest

import gtadb

SWITCH, STUB, LONG = "switch=yes", "length=0.001", "length=2 units=km"
OPEN = "state=[open open open]"
# The line, its devices, and then the line's kind, whether it trips and whether it breaks load.
LINES = {
    "fused": (SWITCH, ["fuse"], "fuse", True, False),
    "reclosed": (SWITCH, ["recloser"], "recloser", True, True),
    "relayed": (SWITCH, ["relay"], "breaker", True, True),
    "controlled": (SWITCH, ["swtcontrol"], "switch", False, True),
    "fused_stub": (STUB, ["fuse"], "fuse", True, False),
    "reclosed_stub": (STUB, ["recloser"], "recloser", True, True),
    "relayed_stub": (STUB, ["relay"], "breaker", True, True),
    "backed_up": (SWITCH, ["fuse", "relay"], "breaker", True, True),
    "relayed_recloser": (SWITCH, ["relay", "recloser"], "recloser", True, True),
    "fused_switch": (SWITCH, ["fuse", "swtcontrol"], "fuse", True, True),
    "by_voltage": (SWITCH, ["relay type=voltage"], "breaker", False, True),
    "by_distance": (SWITCH, ["relay type=distance"], "breaker", True, True),
    "idle_fuse": (SWITCH, ["fuse enabled=no"], "fuse", False, False),
    "idle_relay": (SWITCH, ["relay enabled=no"], "breaker", False, True),
    "half_idle": (SWITCH, ["relay enabled=no", "fuse"], "fuse", True, True),
    "blown": (LONG, [f"fuse {OPEN}"], "fuse", True, False),
    "disabled": (f"{LONG} enabled=no", ["recloser"], "recloser", True, True),
    "long_controlled": (LONG, ["swtcontrol"], "switch", False, True),
    "long_fused": (LONG, ["fuse"], "line", True, False),
    "long_reclosed": (LONG, ["recloser"], "line", True, True),
    "long_both": (LONG, ["fuse", "swtcontrol"], "line", False, True),
}
OTHERS = f"""
new transformer.live buses=[s low] kvs=[12.47 0.48]
new fuse.primary transformer.live
new transformer.spare buses=[s low] kvs=[12.47 0.48]
new fuse.spare_link transformer.spare {OPEN}
new load.works bus1=s kv=12.47 kw=10
new relay.service load.works
new relay.protector transformer.live 2 type=reversepower switchedterm=2
new line.watched bus1=s bus2=w {STUB}
new line.opened bus1=w bus2=x {SWITCH}
new relay.remote monitoredobj=line.watched switchedobj=line.opened
new line.plain bus1=s bus2=p {STUB}
new fuse.unused line.plain enabled=no
"""


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    script = ["new circuit.c basekv=12.47 bus1=s"]
    for name, (line, devices, *_) in LINES.items():
        script.append(f"new line.{name} bus1=s bus2={name} {line}")
        for class_name, _, settings in (device.partition(" ") for device in devices):
            script.append(f"new {class_name}.on_{name} line.{name} {settings}")
    path = tmp_path_factory.mktemp("devices") / "master.dss"
    path.write_text("\n".join(script) + OTHERS)
    return path


@pytest.fixture(scope="module")
def network(master):
    return gtadb.read(master)


def described(component):
    return component.kind, component.is_protective, component.breaks_load


@pytest.mark.parametrize("name", LINES)
def test_a_line_has_the_duty_of_its_devices(network, name):
    assert described(network[f"Line.{name}"]) == LINES[name][2:]
    assert network[f"Line.{name}"].operable


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("Fuse.on_long_fused", ("fuse", True, False)),
        ("Recloser.on_long_reclosed", ("recloser", True, True)),
        ("Fuse.primary", ("fuse", True, False)),
        ("Relay.service", ("breaker", True, True)),
        ("Relay.protector", ("breaker", False, True)),
        ("Transformer.spare", ("transformer", True, False)),
        ("Line.opened", ("breaker", True, True)),
    ],
)
def test_a_device_on_other_equipment_has_its_own_duty(network, id, expected):
    assert described(network[id]) == expected
    assert network[id].operable


@pytest.mark.parametrize("id", ["Transformer.live", "Line.watched", "Line.plain"])
def test_what_no_enabled_device_stands_for_is_no_switch(network, id):
    assert (network[id].is_switch, network[id].is_protective) == (False, False)


def test_a_disabled_relay_does_not_make_its_breaker_automatic(network):
    assert (network["Line.relayed"].automatic, network["Line.idle_relay"].automatic) == (
        True,
        False,
    )


def test_a_line_that_stands_for_a_device_says_where_that_is(network):
    assert network["Line.long_fused"].attributes["location"] == "Fuse.on_long_fused at bus s"


def test_a_table_may_leave_a_device_as_the_only_switch_of_its_line(master, tmp_path):
    table = tmp_path / "gear.csv"
    table.write_text("id,operable,kind\nLine.long_reclosed,no,\nLine.fused_switch,,isolator\n")
    network = gtadb.read(master, table)
    assert not network["Line.long_reclosed"].is_protective
    assert described(network["Line.fused_switch"]) == ("disconnector", False, False)
