"""Small tables on which a plan that goes by service alone, or ignores direction, is wrong."""

import json

import pytest

import gtadb
from gtadb.cli import main
from gtadb.formats.export.plans import Origin, steps_sheet
from gtadb.model.options import ALGORITHMS

HEADER = "id,system,kind,from,to,state,capacity,demand"


@pytest.fixture
def read(tmp_path):
    """Reads rows of `HEADER`, and what needs what."""

    def read(rows, *needs):
        (tmp_path / "components.csv").write_text("\n".join([HEADER, *rows.split(), ""]))
        if needs:
            (tmp_path / "dependencies.csv").write_text("\n".join(["component,needs", *needs]))
        return gtadb.read(tmp_path)

    return read


@pytest.fixture(params=ALGORITHMS)
def restore(request):
    """Plans with each algorithm, and has `check` confirm the plan."""

    def restore(network, fail):
        plan = gtadb.restore(network, fail, request.param)
        audit = gtadb.check(network, plan.steps, fail)
        assert audit.safe or plan.loops
        assert (audit.served, audit.keep_off) == (plan.served, plan.keep_off)
        return plan

    return restore


def steps(plan):
    return ", ".join(f"{step.action} {step.component}" for step in plan.steps)


def broken(network, fail, text):
    audit = gtadb.check(network, [tuple(step.split()) for step in text.split(",")], fail)
    numbered = [*enumerate(audit.steps, 1), ("end", audit)]
    return [f"{n} {v.rule} {v.component}" for n, step in numbered for v in step.violations]


# Rules 1 and 2


@pytest.mark.parametrize("kind", ["transformer", "line"])
def test_what_has_lost_its_cooling_does_not_isolate_a_fault(read, restore, kind):
    # A -cb- [cable] (fans) -s- link - (ward) -tie- B        the link needs the fans
    network = read(
        f"""A,power,source,a,,,,  cb,power,breaker,a,b,,,  cable,power,line,b,c,,,
        fans,power,load,c,,,,5  s,power,breaker,c,d,,,  link,power,{kind},d,e,,,
        ward,power,load,e,,,,50  tie,power,breaker,e,f,off,,  B,power,source,f,,,,""",
        "link,fans",
    )
    assert steps(restore(network, "cable")) == "open cb, open s, close tie"
    assert broken(network, "cable", "open cb, close tie") == ["2 isolation s", "end isolation s"]


def test_a_source_without_service_is_cut_off_from_the_failure(read, restore):
    # well -pump- (homes) -v- [burst]        the pump's motor is lost too, but will come back
    network = read(
        """A,power,source,a,,,,  cb,power,breaker,a,b,,,  line,power,line,b,c,,,
        motor,power,load,c,,,,5  well,water,source,w,,,,  pump,water,pump,w,p,,,
        homes,water,load,p,,,,5  v,water,valve,p,q,,,  burst,water,pipe,q,r,,,""",
        "pump,motor",
    )
    assert steps(restore(network, ["line", "burst"])) == "open cb, close v"
    assert gtadb.impact(network, ["line", "burst"]).isolating == ["cb", "v"]


DEAD_SUBSTATION = """grid,power,source,h,,,,  hv,power,breaker,h,i,,,  line,power,line,i,j,,,
    bay,power,load,j,,,,1  sub,power,source,a,,,,  ward,power,load,b,,,,50
    diesel,power,generator,b,,off,80,"""


def test_the_incomer_is_opened_before_a_generator_is_started(read, restore):
    # sub -incomer- (ward) diesel        the substation needs a bay that has failed
    network = read(f"{DEAD_SUBSTATION} incomer,power,breaker,a,b,,,", "sub,bay")
    assert steps(restore(network, "line")) == "open hv, open incomer, start diesel"
    assert broken(network, "line", "open hv, start diesel")[0] == "2 radial diesel"


def test_without_an_incomer_the_generator_stays_off(read, restore):
    network = read(f"{DEAD_SUBSTATION} busbar,power,line,a,b,,,", "sub,bay")
    plan = restore(network, "line")
    assert steps(plan) == "open hv"
    assert "ward" not in plan.served


def test_a_tie_does_not_close_a_loop_through_a_transformer_without_service(read, restore):
    # A -cb- tx - (ward) -tie- B        tx needs fans that have failed; its breaker is still live
    network = read(
        """A,power,source,a,,,,  cb,power,breaker,a,b,,,  tx,power,transformer,b,c,,,
        ward,power,load,c,,,,50  tie,power,breaker,c,d,off,,  B,power,source,d,,,,
        aux,power,breaker,a,x,,,  fans,power,load,x,,,,1""",
        "tx,fans",
    )
    assert steps(restore(network, "fans")) == "open aux, open cb, close tie"


def test_a_check_valve_is_no_point_of_isolation(read, restore):
    # well -v1- [main] -v2- >nrv> (homes) well2
    network = read(
        """well,water,source,a,,,,  v1,water,valve,a,b,,,  main,water,pipe,b,c,,,
        v2,water,valve,c,d,,,  nrv,water,check-valve,d,e,,,  homes,water,load,e,,,,5
        well2,water,source,e,,,,"""
    )
    assert steps(restore(network, "main")) == "close v1, close v2"


@pytest.mark.parametrize("kind", ["breaker", "recloser", "transformer"])
def test_a_system_of_electrical_kinds_is_radial_whatever_its_name(read, kind):
    # A -x- (shop) -tie- B
    network = read(
        f"""A,11kv,source,a,,,,  x,11kv,{kind},a,b,,,  shop,11kv,load,b,,,,5
        tie,11kv,switch,b,c,off,,  B,11kv,source,c,,,,"""
    )
    assert broken(network, (), "close tie")[0] == "1 radial tie"
    # A large or stored model is planned in parts, and a part may hold none of those kinds.
    assert gtadb.Network(c for c in network if c.id != "x").electric_systems == {"11kv"}


# Rule 4


ONE_WAY = ["check-valve", "pump", "compressor", "pressure-regulator", "regulator"]


@pytest.mark.parametrize("kind", ONE_WAY)
@pytest.mark.parametrize(("ends", "is_served"), [("e,d", True), ("d,e", False)])
def test_flow_passes_only_from_the_first_node_to_the_second(read, restore, kind, ends, is_served):
    # A -v1- [main] -v2- (ward) x -tie- B
    network = read(
        f"""A,gas,source,a,,,,  v1,gas,valve,a,b,,,  main,gas,pipe,b,c,,,  v2,gas,valve,c,d,,,
        ward,gas,load,d,,,,5  x,gas,{kind},{ends},,,  tie,gas,valve,e,f,off,,  B,gas,source,f,,,,"""
    )
    plan = restore(network, "main")
    assert ("ward" in plan.served) == is_served
    if not is_served:
        assert steps(plan) == "close v1"
        assert plan.unserved[0].detail == "it could be supplied only backwards through x"


def test_a_mesh_does_not_share_its_flow_backwards_through_a_check_valve(read):
    # A -thin (60)- (homes 100) x - B
    rows = """A,water,source,a,,,,  thin,water,pipe,a,b,,60,  homes,water,load,b,,,,100
        B,water,source,c,,,,  x,water,check-valve,"""
    assert not gtadb.power_flow(read(f"{rows}c,b,,,")).violations
    flows = gtadb.power_flow(read(f"{rows}b,c,,,")).flows
    assert (flows["thin"], flows["x"]) == (100, 0)


def test_the_feeder_path_does_not_run_backwards_through_a_check_valve(read):
    network = read(
        """A,water,source,a,,,,  p1,water,pipe,a,b,,,  p2,water,pipe,b,c,,,
        homes,water,load,c,,,,1  x,water,check-valve,c,d,,,  B,water,source,d,,,,"""
    )
    assert [c.id for c in gtadb.trace(network).feeder_path("homes")] == ["p2", "p1", "A"]


def test_validation_names_a_pump_that_faces_the_wrong_way(read, tmp_path):
    read("well,water,source,a,,,,  pump,water,pump,b,a,,,  homes,water,load,b,,,,1")
    problem, *_ = gtadb.validate(tmp_path)
    assert problem.message == "flow could reach homes only backwards through pump"


def test_the_loss_of_one_of_twin_pumps_overloads_the_other(read, restore):
    # well -v- =pump1 (60), pump2 (60)= (homes 100)        pump2's motor fails
    network = read(
        """A,power,source,a,,,,  cb,power,breaker,a,b,,,  motor,power,load,b,,,,1
        well,water,source,w,,,,  v,water,valve,w,x,,,  pump1,water,pump,x,y,,60,
        pump2,water,pump,x,y,,60,  homes,water,load,y,,,,100""",
        "pump2,motor",
    )
    assert not gtadb.power_flow(network).violations
    assert steps(restore(network, "motor")) == "open cb, close v"


def test_twin_pipes_share_their_flow_with_no_switch_beyond_them(read):
    rows = "S,water,source,a,,,,  p1,water,pipe,a,b,,60,  p2,water,pipe,b,a,,60,"
    assert not gtadb.power_flow(read(f"{rows} homes,water,load,b,,,,100")).violations


def test_no_standby_is_left_in_parallel_with_the_grid(read, restore):
    # A -s1- [line] -s2- (town 150) diesel (100) -tie (100)- B        only both could carry it
    network = read(f"{TIED} town,power,load,c,,,,150  diesel,power,generator,c,,off,100,")
    assert steps(restore(network, "line")) == "open s1"


# Rule 6


def test_each_overloaded_part_of_a_mesh_shares_its_overload_by_rating(read):
    # S =a1 (40), a2 (20)= (150), and S =b1 (10), b2 (30)= (60): 250 % and 150 %
    # once the unlimited valves beside them are shut.
    network = read(
        """S,water,source,s,,,,  a1,water,valve,s,a,,40,  a2,water,valve,s,a,,20,
        A,water,load,a,,,,150  b1,water,valve,s,b,,10,  b2,water,valve,s,b,,30,
        B,water,load,b,,,,60  a3,water,valve,s,a,,,  b3,water,valve,s,b,,,"""
    )
    flows = gtadb.power_flow(network, off=["a3", "b3"]).flows
    assert [flows[id] for id in ("a1", "a2", "b1", "b2")] == pytest.approx([100, 50, 15, 45])


def mesh(system, *rows):
    """S -main (60)- (load 100), with a second feed through a pipe that is to fail."""
    n = system[0]
    return " ".join(
        [
            f"""{n}S,{system},source,a,,,,  {n}main,{system},pipe,a,b,,60,
            {n}in,{system},valve,a,x,,,  {n}fault,{system},pipe,x,y,,,  {n}out,{system},valve,y,b,,,
            {n}load,{system},load,b,,,,100""",
            *(f"{n}{row.format(system)}" for row in rows),
        ]
    )


@pytest.mark.parametrize(
    "bypass",
    [
        ["by,{},valve,a,b,off,,"],
        ["by1,{},valve,a,b,off,25,", "by2,{},valve,a,b,off,25,"],  # 60 + 25 + 25 >= 100
        ["by1,{},valve,a,m,off,,", "by2,{},valve,m,b,off,,"],
    ],
    ids=["one valve", "two side by side", "two in a row"],
)
def test_systems_that_isolation_overloads_together_are_each_relieved(read, restore, bypass):
    systems = ("water", "gas", "steam")
    network = read(" ".join(mesh(system, *bypass) for system in systems))
    plan = restore(network, [f"{system[0]}fault" for system in systems])
    assert not plan.unserved
    assert plan.operations == len(systems) * (2 + len(bypass))


TWIN_MAINS = """S,water,source,a,,,,  big,water,valve,a,b,,60,  small,water,valve,a,b,,10,
    in,water,valve,a,x,,,  burst,water,pipe,x,y,,,  out,water,valve,y,b,,,"""


def test_an_inherited_overload_is_tolerated_only_while_it_gets_no_worse(read):
    # S =big (60), small (10)= -v1- (100), -v2- (20), -v3- (5, off)
    network = read(
        f"""{TWIN_MAINS}  v1,water,valve,b,c,,,  homes,water,load,c,,,,100
        v2,water,valve,b,d,,,  shop,water,load,d,,,,20  v3,water,valve,b,e,off,,
        park,water,load,e,,,,5"""
    )

    def unsafe(then):
        return {line.split()[0] for line in broken(network, "burst", f"close in,close out,{then}")}

    assert unsafe("close v2, close v1") == set()
    assert unsafe("close big, close v1") >= {"3"}  # 120 on 10
    assert unsafe("close small, close v1") == {"3"}  # 120 on 60, not on 70
    assert unsafe("open v3, close v1") == {"3"}  # 125, not 120


def test_with_no_safe_order_the_error_names_the_moves_and_the_isolation(read, restore):
    # Only both mains shut will do, and shutting either first puts all 100 on the other.
    with pytest.raises(gtadb.NoSafeStateError, match="close big, close small") as caught:
        restore(read(f"{TWIN_MAINS} homes,water,load,b,,,,100"), "burst")
    assert steps(caught.value) == "close in, close out"


def test_with_no_safe_state_the_command_still_lists_the_isolation(read, tmp_path, capsys):
    read(mesh("water"))
    assert main(["restore", str(tmp_path), "--fail", "wfault", "--json"]) == 1
    out, err = capsys.readouterr()
    assert err == (
        "gtadb: no safe state was found: after isolation, wmain carries 100, limit 60. "
        "To isolate the failure: close win, close wout\n"
    )
    assert [step["component"] for step in json.loads(out)["steps"]] == ["win", "wout"]


# Rule 8

# A -s1- [line] -s2- (c) -tie (100)- B
TIED = """A,power,source,a,,,,  s1,power,switch,a,b,,,  line,power,line,b,x,,,
    s2,power,switch,x,c,,,  tie,power,switch,c,d,off,100,  B,power,source,d,,,,"""


@pytest.mark.parametrize("solar", ["der,c,,,,80", "load,c,,,,-80"])
def test_generation_hides_no_load_after_it_has_tripped(read, restore, solar):
    plan = restore(read(f"{TIED} town,power,load,c,,,,150  solar,power,{solar}"), "line")
    assert steps(plan) == "open s1"


def test_a_negative_load_counts_for_no_demand(read):
    network = read(f"{TIED} town,power,load,c,,,,60  solar,power,load,c,,,,-80")
    [total] = gtadb.restore(network, "line").totals
    assert (total.demand, total.demand_served) == (60, 60)


def test_only_the_generation_that_does_not_fit_is_kept_off(read, restore):
    # With all three back, the tie would export 20 + 90 + 300 - 30 = 380; without the farm, 80.
    network = read(
        f"""{TIED} town,power,load,c,,,,30  roof,power,der,c,,,,20  farm,power,der,c,,,,300
        barn,power,load,c,,,,-90"""
    )
    plan = restore(network, "line")
    assert "town" in plan.served and plan.keep_off == ("farm",)
    assert "keep farm off: as tripped generation comes back, tie carries 380, limit 100" in (
        plan.warnings
    )


def test_generation_that_fits_is_not_kept_off(read, restore):
    network = read(f"{TIED} town,power,load,c,,,,30  roof,power,der,c,,,,120")
    assert restore(network, "line").keep_off == ()


def test_every_sheet_shows_the_generation_to_keep_off(read, tmp_path, capsys):
    network = read(f"{TIED} town,power,load,c,,,,30  farm,power,der,c,,,,300")
    assert main(["restore", str(tmp_path), "--fail", "line"]) == 0
    assert "Generation to keep off\n  - farm" in capsys.readouterr().out
    sheet = steps_sheet(gtadb.restore(network, "line"), Origin("model"))
    assert "keep_off" in sheet.columns and sheet.rows[-1]["keep_off"] == "farm"
