"""The pandapower reader, with `runpp` as the oracle."""

import math
from dataclasses import replace

import pytest
from support.inputs.pandapower_nets import warning
from support.selection import sweep

import gtadb
from gtadb.formats.pandapower.reader import read_pandapower
from gtadb.model.network import Network, Node

pp = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
control = pytest.importorskip("pandapower.control")
pandas = pytest.importorskip("pandas")

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:::pandapower")]


def assert_agrees(network, net):
    """Assert that every bus has the voltage that runpp gives it, and return our flow."""
    pp.runpp(net, numba=False, tolerance_mva=1e-9, max_iteration=30)
    flow = gtadb.power_flow(network)
    assert flow.converged
    # The buses in service come first among the nodes, in the net's order.
    buses = zip(net.bus.index[net.bus.in_service], network.nodes, strict=False)
    per_unit = net.res_bus.vm_pu.fillna(0)
    expected, found = [], []
    for bus, (_, node) in buses:
        base = net.bus.vn_kv[bus] * 1000 / math.sqrt(3)
        expected += [per_unit[bus]] * 3
        found += [flow.volts.get(f"{node}.{phase}", 0) / base for phase in (1, 2, 3)]
    assert found == pytest.approx(expected, abs=1e-5)
    return flow


def switched(network, positions):
    moved = {network[id].id: on for id, on in positions.items()}
    return Network([replace(c, on=moved.get(c.id, c.on)) for c in network], network.nodes)


def test_case33bw_agrees_and_keeps_its_ties(read):
    net = networks.case33bw()
    network = read(net)
    assert assert_agrees(network, net).losses_kw == pytest.approx(202.68, abs=0.01)
    assert sum(c.demand for c in network) == pytest.approx(3715)
    ties = [c for c in network if not c.on]
    assert [(c.id, c.operable) for c in ties] == [(f"line.{i}", False) for i in range(32, 37)]
    assert warning(network, "id,operable").endswith("5 (line.32, line.33, line.34, ...)")

    net.line["in_service"] = True
    assert_agrees(switched(network, {tie.id: True for tie in ties}), net)

    least_loss = [6, 8, 13, 31, 36]
    net.line["in_service"] = ~net.line.index.isin(least_loss)
    positions = {f"line.{i}": i not in least_loss for i in net.line.index}
    flow = assert_agrees(switched(network, positions), net)
    assert flow.losses_kw == pytest.approx(139.55, abs=0.01)


# The sample has each scenario and each form of the substations once.
OBERRHEIN = [("generation", False), ("load", True), ("load", False)]


@pytest.mark.parametrize(("scenario", "substations"), sweep(OBERRHEIN, sample=OBERRHEIN[:2]))
def test_oberrhein_agrees_before_and_after_switching(read, scenario, substations):
    net = networks.mv_oberrhein(scenario, include_substations=substations)
    network = read(net)
    flow = assert_agrees(network, net)
    for switch in net.switch.itertuples():
        end = "from" if net.line.from_bus[switch.element] == switch.bus else "to"
        expected = 1000 * net.res_line[f"i_{end}_ka"][switch.element]
        assert flow.flows.get(f"switch.{switch.name}", 0) == pytest.approx(expected, abs=0.01)

    def move(switches, closed):
        net.switch.loc[switches, "closed"] = closed
        return switched(network, dict(zip(net.switch.name, net.switch.closed, strict=True)))

    ties = net.switch.index[~net.switch.closed]
    assert_agrees(move(ties[:1], True), net)
    assert_agrees(move(ties, True), net)  # loops, and both grids joined

    # With one feeder cut off at its substation, power comes the other way through the ties.
    before = net.res_line.p_from_mw.copy()
    head = net.switch.index[net.switch.bus == net.trafo.lv_bus[142]][:1]
    assert_agrees(move(head, False), net)
    assert (before * net.res_line.p_from_mw < -1e-3).any()
    assert net.res_bus.vm_pu.notna().all()


@pytest.mark.parametrize(
    ("file", "motor_kw"),
    [
        ("infrarisk-simple/power/power.json", 230),
        ("infrarisk-micropolis/power/low/power.json", 230),
    ],
)
def test_files_of_an_old_format_agree(shared, file, motor_kw):
    path = shared / "networks/coupled" / file
    network = read_pandapower(path)
    assert_agrees(network, pp.from_json(str(path)))
    assert (network["motor.P_MP1"].kind, network["P_MP1"].demand) == ("motor", motor_kw)
    assert network["trafo.P_TF1"].electrical.windings
    assert all(node.x is not None for node in network.nodes.values())


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("create_cigre_network_mv", {"with_der": "all"}),
        ("create_cigre_network_lv", {}),
        ("example_multivoltage", {}),
        ("case14", {}),
    ],
)
def test_published_cases_agree(read, case, options):
    net = getattr(networks, case)(**options)
    assert_agrees(read(net), net)


def test_a_plain_net_gives_components_and_no_warning(read, net):
    network = read(net)
    assert [(c.id, c.kind, c.nodes) for c in network] == [
        ("ext_grid.grid", "source", ("hv",)),
        ("load.shop", "load", ("b",)),
        ("load.mill", "load", ("c",)),
        ("line.L1", "line", ("a", "b")),
        ("line.L2", "line", ("b", "c")),
        ("trafo.T1", "transformer", ("hv", "a")),
    ]
    assert network.nodes["electric", "b"] == Node(kv=20, x=2, y=7)
    assert network.warnings == ()


def test_every_kind_of_switch_is_operable_and_carries_a_flow(read, net):
    # hv -high- T1 -low- a -s1- -s2- L1 - b -L2- c -coupler- d -lossy- e - load
    d, e = (pp.create_bus(net, 20, name=name) for name in "de")
    pp.create_load(net, e, 1)
    pp.create_switch(net, 0, 0, "t", name="high")
    pp.create_switch(net, 1, 0, "t", name="low")
    pp.create_switch(net, 1, 0, "l", name="s1", in_ka=0.63)
    pp.create_switch(net, 1, 0, "l", name="s2", z_ohm=9)
    pp.create_switch(net, 3, d, "b", name="coupler")
    pp.create_switch(net, d, e, "b", name="lossy", z_ohm=3)
    network = read(net)
    flows = assert_agrees(network, net).flows

    feeder, far = 1000 * net.res_trafo.i_lv_ka[0], 1000 * net.res_switch.i_ka[5]
    expected = [1000 * net.res_trafo.i_hv_ka[0], feeder, feeder, feeder, far, far]
    switches = [network[name] for name in net.switch.name]
    assert [flows[s.id] for s in switches] == pytest.approx(expected, abs=0.01)
    assert all(s.kind == "switch" and s.operable for s in switches)
    assert [network[id].nodes for id in ("s1", "s2", "L1")] == [
        ("a", "switch.s1"),
        ("switch.s1", "switch.s2"),
        ("switch.s2", "b"),
    ]
    assert (network["s1"].capacity, network["s2"].capacity) == (630, math.inf)
    assert warning(network, "z_ohm ignored").endswith("1 (switch.s2)")

    net.switch.loc[3, "closed"] = False
    assert not assert_agrees(switched(network, {"s2": False}), net).volts.get("b.1")


def test_grids_motors_generators_scaling_and_parallel(read, net):
    pp.create_ext_grid(net, 3, vm_pu=1.01, va_degree=-141, name="second")
    pp.create_motor(net, 2, 0.9, 0.8, efficiency_percent=90, loading_percent=50, scaling=0.5)
    pp.create_sgen(net, 2, 1.5, 0.2, scaling=0.4, name="pv")
    pp.create_storage(net, 2, -0.3, 1, q_mvar=0.1, name="battery")
    net.load.loc[0, "scaling"] = 0.7
    net.line.loc[0, ["parallel", "df", "max_loading_percent"]] = 2, 0.8, 60
    net.trafo.loc[0, ["parallel", "max_loading_percent"]] = 2, 120
    network = read(net)
    assert_agrees(network, net)

    found = [network[id] for id in ("shop", "motor.0", "pv", "battery")]
    assert [c.kind for c in found] == ["load", "motor", "der", "der"]
    assert [c.demand for c in found] == pytest.approx([1400, 250, 600, 300])
    limits = [
        a for id in ("L1", "T1") for a in (network[id].ratings["normal"], network[id].capacity)
    ]
    assert limits == pytest.approx([347.52, 579.2, 262.43, 314.92], abs=0.01)


def test_loads_depend_on_voltage_as_in_runpp(read, net):
    net.ext_grid["vm_pu"] = 0.93
    net.load.loc[0, ["const_z_p_percent", "const_i_p_percent", "const_i_q_percent"]] = 30, 50, 100
    net.load.loc[1, ["const_z_p_percent", "const_z_q_percent"]] = 100, 40
    pp.create_load(net, 3, 0.2, name="kiosk")
    pp.create_sgen(net, 3, 1, name="pv")
    network = read(net)
    assert_agrees(network, net)
    assert [(term.kw, term.exponents[0]) for term in network["shop"].electrical.terms] == [
        (pytest.approx(400), 0),
        (1000, 1),
        (600, 2),
    ]
    assert warning(network, "const_z").endswith("3 (load.mill, load.kiosk, sgen.pv)")


@pytest.mark.parametrize("limited", [False, True])
def test_generators_hold_voltage_and_a_slack_one_is_a_source(read, net, limited):
    net.ext_grid["in_service"] = False
    pp.create_gen(net, 0, 0, vm_pu=1.01, slack=True, sn_mva=40, name="plant")
    pp.create_gen(net, 0, 5, vm_pu=1.01, name="beside")
    for name in ("twin1", "twin2"):
        pp.create_gen(net, 3, 1, 1.03, scaling=0.5, min_q_mvar=-0.2, max_q_mvar=0.2, name=name)
    pp.set_user_pf_options(net, enforce_q_lims=limited, trafo_model="pi")
    network = read(net)
    volts = assert_agrees(network, net).volts
    assert (volts["c.1"] == pytest.approx(1.03 * 20_000 / math.sqrt(3), rel=1e-5)) != limited
    assert [(network[id].kind, network[id].demand) for id in ("plant", "twin1")] == [
        ("source", 0),
        ("der", 500),
    ]


def test_shunts_wards_impedances_and_asymmetric_loads(read, net):
    low = pp.create_bus(net, 10)
    pp.create_impedance(net, 3, low, 0.01, 0.03, 5, rtf_pu=0.02, xtf_pu=0.04, bf_pu=0.01)
    pp.create_asymmetric_load(net, low, p_a_mw=0.5, p_b_mw=0.1, q_c_mvar=0.2)
    pp.create_asymmetric_sgen(net, low, p_c_mw=0.2)
    pp.create_shunt(net, 2, -0.4, 0.01, vn_kv=21, step=2, max_step=3, name="bank")
    pp.create_shunt(net, 3, 0.3, name="coil", step_dependency_table=True, id_characteristic_table=0)
    net["shunt_characteristic_table"] = pandas.DataFrame(
        {"id_characteristic": 0, "step": [1, 2], "q_mvar": [0.7, 0.9], "p_mw": 0.02}
    )
    pp.create_ward(net, 2, 0.2, 0.1, 0.3, -0.1)
    pp.create_xward(net, 3, 0.2, 0.1, 0.1, 0.1, 2, 20, 1.0)
    pp.create_load(net, 2, -0.5, name="roof")
    pp.create_sgen(net, 2, -0.1, name="fan")
    network = read(net)
    assert_agrees(network, net)
    kinds = [network[id].kind for id in ("bank", "coil", "ward.0", "roof", "fan")]
    assert kinds == ["capacitor", "reactor", "load", "der", "load"]
    assert network["ward.0"].demand == pytest.approx(500)
    assert warning(network, "evenly").endswith("2 (asymmetric_load.0, asymmetric_sgen.0)")
    assert warning(network, "gives power").endswith("1 (load.roof)")


def test_a_three_winding_transformer_is_one_component(read, net):
    for name, tap in [("W1", 3), ("W2", -2)]:
        medium, low = pp.create_bus(net, 20), pp.create_bus(net, 10)
        kind = "63/25/38 MVA 110/20/10 kV"
        pp.create_transformer3w(net, 0, medium, low, kind, tap_pos=tap, name=name)
        pp.create_loads(net, [medium, low], [10, 15 + tap], 4)
    pp.create_switch(net, low, 1, "t3", closed=False, name="tertiary")
    pp.set_user_pf_options(net, trafo3w_losses="star")
    network = read(net)
    assert_agrees(network, net)
    assert network["W2"].nodes == ("hv", "6", "switch.tertiary")
    loading = gtadb.power_flow(network).flows["trafo3w.W1"] / network["W1"].capacity
    assert 100 * loading == pytest.approx(net.res_trafo3w.loading_percent.iloc[0], rel=1e-4)


def test_what_is_out_of_service_is_counted(read, net):
    low = pp.create_bus(net, 0.4, name="low")
    pp.create_transformer(net, 3, low, "0.4 MVA 20/0.4 kV", name="T2")
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", in_service=False, name="spare")
    pp.create_ext_grid(net, 2, in_service=False, name="standby")
    pp.create_switch(net, 3, 1, "l", name="far")
    net.bus.loc[3, "in_service"] = False
    network = read(net)
    assert_agrees(network, net)
    assert not any(id in network for id in ("mill", "T2", "standby", "far"))
    assert (network["spare"].on, network["spare"].operable) == (False, False)
    assert warning(network, "left out").endswith("5 (bus.c, ext_grid.standby, load.mill, ...)")
    assert warning(network, "left open").endswith("1 (line.L2)")


def test_empty_repeated_and_clashing_names_fall_back_on_the_index(read, net):
    # Once the second bus is "1", the last cannot be.
    net.bus["name"] = [" 007 ", "Süd", "süd", "1"]
    net.line["name"] = ["", None]
    net.load["name"] = [12, None]
    network = read(net)
    assert [name for _, name in network.nodes] == ["007", "1", "2", "3"]
    assert [c.id for c in network][1:5] == ["load.12", "load.1", "line.0", "line.1"]
    assert warning(network, "not unique").endswith("3 (bus.1, bus.2, bus.3)")


def test_controllers_are_dropped_with_a_warning(read, net):
    control.DiscreteTapControl(net, 0, 0.99, 1.01)
    network = read(net)
    assert_agrees(network, net)
    assert warning(network, "'controller'").endswith(": 1")


def test_a_switch_takes_its_kind_from_its_type(read, net):
    from pandapower.protection.protection_devices.fuse import Fuse

    # The type, whether a Fuse is on it, and then its kind, whether it trips and whether it breaks
    # load.
    cases = [
        ("CB", False, "breaker", True, True),
        ("DS", False, "disconnector", False, False),
        ("LBS", False, "switch", False, True),
        ("LS", False, "switch", False, True),
        ("fuse", False, "fuse", True, False),
        ("fuse switch", False, "fuse", True, True),
        (None, False, "switch", False, True),
        ("anything", False, "switch", False, True),
        (None, True, "fuse", True, False),
        ("DS", True, "fuse", True, False),
        ("LBS", True, "fuse", True, True),
    ]
    for type, is_fused, *_ in cases:
        switch = pp.create_switch(net, 1, 0, "l", type=type, name="Mill Lane")
        if is_fused:
            Fuse(net, switch, rated_i_a=63)
    switches = [c for c in read(net) if c.is_switch]
    assert [(c.kind, c.is_protective, c.breaks_load) for c in switches] == [c[2:] for c in cases]
    assert (switches[3].id, switches[3].name) == ("switch.3", "Mill Lane")


@pytest.mark.parametrize(("in_service", "served"), [(True, False), (False, True)])
def test_a_fuse_is_a_switch_with_a_rating(read, net, in_service, served):
    from pandapower.protection.protection_devices.fuse import Fuse

    # The tie from a to c would take the mill's 3.2 MVA, or 91 A, through a fuse of 63 A.
    pp.create_switch(net, 3, 1, "l")
    tie = pp.create_switch(net, 1, 3, "b", closed=False, name="tie", in_ka=0.4)
    pp.create_switch(net, 1, 0, "l")
    Fuse(net, tie, "HV 63A", in_service=in_service)
    network = read(net)
    expected = ("fuse", 63) if in_service else ("switch", 400)
    assert (network["tie"].kind, network["tie"].capacity) == expected
    assert ("load.mill" in gtadb.restore(network, "L1").served) == served


def test_a_relay_makes_a_breaker_that_is_limited_to_its_pickup(read):
    from pandapower.protection.example_grids import dtoc_relay_net
    from pandapower.protection.protection_devices.ocrelay import OCRelay

    net = dtoc_relay_net(open_loop=True)
    net.switch["type"] = "LBS"
    relay = OCRelay(net, 0, "DTOC", [0.07, 0.5, 0.3], overload_factor=0.5)
    net.switch = net.switch.loc[[0, 1]]  # some of the example's others are not at their line's end
    network = read(net)
    assert (network["switch.0"].kind, network["switch.1"].kind) == ("breaker", "switch")
    assert network["switch.0"].capacity == pytest.approx(1000 * relay.I_g)


def test_a_fuse_on_a_switch_that_has_gone_is_only_warned_of(read, net):
    from pandapower.protection.protection_devices.fuse import Fuse

    Fuse(net, pp.create_switch(net, 1, 0, "l"), rated_i_a=63)
    net.switch = net.switch.drop(0)
    assert warning(read(net), "unknown class or switch").endswith("1 (protection.0)")


def test_a_switch_out_of_service_is_not_operable(read, net):
    pp.create_switch(net, 1, 3, "b", closed=False, name="tie")
    net.switch["in_service"] = False
    network = read(net)
    assert not network["tie"].operable and warning(network, "a switch out of service")


@pytest.mark.parametrize("tap", [-9, 0, 9])
def test_a_transformer_is_as_loaded_as_runpp_says_at_any_tap(read, net, tap):
    net.trafo["tap_pos"] = tap
    network = read(net)
    loading = assert_agrees(network, net).flows["trafo.T1"] / network["T1"].capacity
    assert 100 * loading == pytest.approx(net.res_trafo.loading_percent[0], rel=1e-4)


def test_placeholders_are_not_taken_for_ratings(read, net):
    net.line["max_loading_percent"] = [1000, 120]
    net.trafo["sn_mva"] = 9900
    network, rated = read(net), 1000 * net.line.max_i_ka[0]
    found = [network[name].capacity for name in ("L1", "L2", "T1")]
    assert found == pytest.approx([rated, 1.2 * rated, math.inf])
    assert warning(network, "max_loading_percent ignored").endswith("1 (line.L1)")
    assert warning(network, "without a rating").endswith("1 (trafo.T1)")


def test_limits_and_powers_that_plans_do_not_heed_are_named(read, net):
    net.ext_grid["max_p_mw"] = 4
    net["profiles"] = {"load": pandas.DataFrame({"shop": [1.0, 4.0]})}
    pp.create_storage(net, 2, 0.5, 2, name="battery")
    network = read(net)
    assert warning(network, "despite max_p_mw").endswith("1 (ext_grid.grid)")
    assert warning(network, "the table 'profiles' is not used")
    assert warning(network, "not counted as a load").endswith("1 (storage.battery)")
