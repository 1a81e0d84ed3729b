"""Every contingency's row, against a naive judge or arithmetic."""

import csv
import subprocess
import sys
from dataclasses import replace

import pytest
from support.inputs.random_tables import random_case
from support.oracles.epanet_oracle import LIBRARY
from support.oracles.naive import Judge, ends
from support.running.stored_models import cypher

import gtadb
from gtadb import contingency
from gtadb.cli import main
from gtadb.planning.planner import make_plan

HYBRID = ("--algorithm", "hybrid", "--workers", 1)

# A -cb- (l1: 10) -s1- (l2: 40, clinic 5) -s2- (l3: 80)      well -pump- tap
#                        |                                     needs the 40
#                       tie (50) - B
FEEDER = """\
id,system,kind,from,to,state,capacity,demand,priority
A,electric,source,,a,,,,
cb,electric,breaker,a,b,,,,
l1,electric,line,b,c,,,,
shop,electric,load,c,,,,10,
s1,electric,switch,c,d,,,,
l2,electric,line,d,e,,,,
motor,electric,load,e,,,,40,
clinic,electric,load,e,,,,5,5
s2,electric,switch,e,f,,,,
l3,electric,line,f,g,,,,
homes,electric,load,g,,,,80,
B,electric,source,,z,,,,
tie,electric,tie,z,e,off,50,,
well,water,source,,w0,,,,
pump,water,pump,w0,w1,,,,
tap,water,load,w1,,,,3,
surgery,mission,mission,,,,,,
"""
NEEDS = "component,needs\npump,motor\nsurgery,clinic\nsurgery,tap\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/components.csv").write_text(FEEDER)
    (tmp_path / "model/dependencies.csv").write_text(NEEDS)
    return tmp_path / "model"


@pytest.fixture
def planned(monkeypatch):
    """Records what each plan fails. An exception in `faults` is raised once, at that failure."""

    def restore(network, scenario):
        if (fail := scenario.options.fail) in restore.faults:
            raise restore.faults.pop(fail)
        restore.calls.append(fail)
        return make_plan(network, scenario)

    restore.calls, restore.faults = [], {}
    monkeypatch.setattr("gtadb.studies.contingency.outcome.make_plan", restore)
    return restore


def by_name(network, **terms):
    return {row.name: row for row in contingency(network, algorithm="hybrid", **terms)}


def table(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


def test_rows_say_what_is_lost_restored_and_dark_worst_first(folder, cli):
    rows = cli("contingency", folder, "--workers", 1)
    # Only l2 darkens the clinic. Then the shares dark at priority 1: pump 3/3 + 1/1, A and l1
    # 90/135, l3 80/135. The tie takes the 45 of l2, but not the shop's 10 as well.
    assert [row["name"] for row in rows] == ["l2", "pump", "A", "l1", "l3", "B"]
    row = rows[3]
    assert (row["failed"], row["members"], row["status"]) == (["l1"], ["l1", "shop"], "planned")
    assert row["lost"] == ["shop", "motor", "clinic", "homes", "tap", "surgery"]
    assert row["restored"] == ["motor", "clinic", "tap", "surgery"]
    assert row["dark"] == ["shop", "homes"]
    assert [tuple(total.values())[:5] for total in row["totals"]] == [
        ("electric", 5, 5, 5, 0),
        ("electric", 1, 10 + 40 + 80, 40, 10 + 80),
        ("water", 1, 3, 3, 0),
        ("mission", 1, 1, 1, 0),
    ]
    assert {step["component"] for step in row["steps"]} == {"cb", "s1", "s2", "tie"}
    assert row["operations"] == 4
    assert rows[-1]["lost"] == rows[-1]["dark"] == []


def test_single_points_of_failure(folder, capsys):
    network = gtadb.read(folder)
    rows = by_name(network)
    assert rows["l2"].critical == {"clinic": "dark", "surgery": "dark"}
    assert rows["l1"].critical == {"clinic": "until-switching", "surgery": "until-switching"}
    assert rows["l3"].critical == {}
    assert by_name(network, critical=1)["l3"].critical == {"homes": "dark"}
    assert by_name(network, critical=6)["l2"].critical == {"surgery": "dark"}
    assert main(["contingency", str(folder), *map(str, HYBRID)]) == 0
    text = capsys.readouterr().out
    assert "- surgery: without service even after the plan, by l2, pump\n" in text
    assert "- clinic, surgery: lost until switching, by A, l1\n" in text


@pytest.mark.parametrize("seed", range(12))
def test_rows_agree_with_the_naive_judge(seed, tmp_path):
    case = replace(random_case(seed), fail=[])
    network, standing = case.read(tmp_path), Judge(case)
    rows = contingency(network, algorithm="hybrid", lock=case.lock)

    def at_the_end(judge, steps):
        return judge.replay([step.component for step in steps])[-1].live

    try:
        mended = at_the_end(standing, gtadb.restore(network, (), "hybrid", lock=case.lock).steps)
    except gtadb.NoSafeStateError:
        mended = standing.isolated.live
    had = standing.isolated.live & mended & standing.loads
    covered, harms = [], []
    for row in (row for row in rows if row.members):
        judge = Judge(replace(case, fail=list(row.failed)))
        covered += row.members
        assert all(Judge(replace(case, fail=[id])).zone == judge.zone for id in row.members[:3])
        assert set(row.lost) == had - judge.isolated.live
        if row.status == "planned":
            live = at_the_end(judge, row.steps)
            assert (set(row.dark), set(row.restored)) == (had - live, set(row.lost) & live)
            gone = standing.normal.live & mended - live
            harms.append(standing.rank(standing.loads - gone))
    whole = [r.id for r in case.rows if ends(r) and r.on and r.id not in standing.movable]
    assert len(covered) == len(set(covered))
    assert set(whole) <= set(covered)
    if had == mended & standing.loads:
        assert harms == sorted(harms)


def test_a_locked_switch_joins_two_segments(folder):
    rows = by_name(gtadb.read(folder), lock="s2")
    assert rows["l2"].members == ("l2", "motor", "clinic", "s2", "l3", "homes")
    assert "l3" not in rows


def test_a_bare_busbar_is_a_segment_and_a_one_phase_switch_may_not_divide(dss_file):
    # source -in- (bar) -left-  (100 kW) -spur, one phase- (7 kW)
    #               `---right- (30 kW)
    network = gtadb.read(
        dss_file("""
            New Circuit.c basekv=12.47 bus1=a
            New Line.in bus1=a bus2=bar switch=yes
            New Line.left bus1=bar bus2=b switch=yes
            New Line.right bus1=bar bus2=c switch=yes
            New Line.spur phases=1 bus1=b.1 bus2=d.1 switch=yes
            New Load.b bus1=b kv=12.47 kw=100
            New Load.c bus1=c kv=12.47 kw=30
            New Load.d phases=1 bus1=d.1 kv=7.2 kw=7
        """)
    )
    rows = by_name(network)
    assert {name: sum(t.dark for t in row.totals) for name, row in rows.items()} == {
        "Vsource.source": 137,
        "electric node bar": 137,
        "Load.b": 107,
        "Load.c": 30,
        "Load.d": 7,
    }
    assert [step.component for step in rows["electric node bar"].steps] == ["Line.in"]
    joined = by_name(network, three_phase=True)["Line.spur"]
    assert set(joined.members) == {"Line.spur", "Load.b", "Load.d"}


def test_with_assumed_valves_each_pipe_is_a_segment_and_tanks_run_dry():
    network = gtadb.read(LIBRARY / "Net1.inp")
    rows = by_name(network, critical=1)
    links = [c.id for c in network if len(c.nodes) == 2]
    assert len(links) == 12 + 1
    assert all(rows[id].members == (id,) for id in links)
    # The pump is the only way in, so all eight customers then live on the tank.
    assert (rows["pump.9"].dark, len(rows["pump.9"].drained)) == ((), 8)
    assert set(rows["pump.9"].critical.values()) == {"drained"}


def test_a_bare_junction_between_marked_valves_is_a_segment(tmp_path):
    # In Net1, junction 10 has no demand, and lies between the pump and pipe 10.
    valves = table(tmp_path, "id,operable\npump.9,yes\npipe.10,yes\n")
    rows = by_name(gtadb.read(LIBRARY / "Net1.inp", valves))
    row = rows["water node 10"]
    assert {step.component for step in row.steps} == {"pump.9", "pipe.10"}
    assert (row.dark, len(row.drained)) == ((), 8)
    assert rows["pump.9"].members == ("pump.9",)


def test_what_a_standing_failure_costs_is_no_rows_harm(folder):
    network = gtadb.read(folder)
    rows = by_name(network, fail="l1")
    assert all(row.lost == row.dark == () for name, row in rows.items() if name != "pump")
    # The tie would bring these back, but for the second failure.
    assert rows["B"].blocked == ("clinic", "motor", "tap", "surgery")
    assert rows["B"].critical == {"clinic": "blocked", "surgery": "blocked"}
    assert rows["l3"].totals == ()
    recorded = gtadb.read(folder, table(folder.parent, "id,state\nl1,failed\n"))
    assert by_name(recorded) == rows


def test_a_row_with_no_safe_state_ranks_first(folder, cli):
    rows = cli("contingency", folder, "--lock", "B", *HYBRID)
    assert (rows[0]["name"], rows[0]["status"]) == ("B", "no-safe-state")
    assert (rows[0]["operations"], "locked" in rows[0]["error"]) == (None, True)
    assert [row["status"] for row in rows[1:]] == ["planned"] * 5


def test_no_convergence_and_a_fault_cost_only_their_rows(folder, planned, capsys, tmp_path):
    planned.faults = {("B",): gtadb.ConvergenceError("no solution"), ("l3",): KeyError("oops")}
    arguments = ["contingency", folder, *HYBRID, "--resume", tmp_path / "kept"]
    assert main(list(map(str, [*arguments, "--csv", tmp_path / "out.csv"]))) == 1
    assert "l3: a fault in gtadb: KeyError" in capsys.readouterr().err
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["status"], row["loads_dark"]) for row in rows[:3]] == [
        ("error", ""),
        ("no-convergence", ""),
        ("planned", "5"),
    ]
    planned.calls.clear()
    assert main(list(map(str, arguments))) == 0
    assert planned.calls == [("l3",)]


def test_a_model_that_never_converges_has_no_rows(dss_file, refusal):
    path = dss_file("""
        New Circuit.weak basekv=12.47 bus1=a
        New Line.long bus1=a bus2=b r1=40 x1=40 length=1
        New Load.huge bus1=b kv=12.47 kw=90000 vminpu=0.0001 vlowpu=0
    """)
    assert "does not converge" in refusal(1, "contingency", path, *HYBRID)


def test_a_list_of_multiple_failures(folder, cli, tmp_path):
    cases = table(tmp_path, "Contingency;ID;Note\nend;L3;\nStorm;l1;wind\nstorm;b;\n")
    storm, end = cli("contingency", folder, "--cases", cases, *HYBRID)
    assert (storm["name"], storm["failed"], storm["restored"]) == ("Storm", ["l1", "B"], [])
    assert (len(storm["dark"]), end["dark"]) == (6, ["homes"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("contingency,id\nx,l11\n", "row 2, column 'id': unknown id 'l11'; nearest: l1"),
        ("contingency,id\nx,l1\n,l2\n", "row 3, column 'contingency': it is empty"),
        ("contingency,id\nx,l1,l2\n", "'l2' (cell 3) has no header"),
        ("contingency,id\n", "lists no contingency"),
        ("id,name\nl1,x\n", "the columns 'contingency' and 'id'"),
        ("l1\nl2\n", "the columns 'contingency' and 'id'"),
    ],
)
def test_a_bad_list_is_refused(folder, refusal, tmp_path, text, cause):
    assert cause in refusal(2, "contingency", folder, "--cases", table(tmp_path, text))


def test_bad_options_are_refused_before_any_work(folder, refusal, planned):
    model = folder / "components.csv"
    for options, cause in [
        (("--csv", model), "--force"),
        (("--csv", folder / "missing/out.csv"), "folder is missing"),
        (("--resume", model), "holds something else"),
        (("--critical", "nan"), "must be a priority"),
        (("--lock", "nothing"), "unknown id"),
        (("--workers", 2, "--scheduler", "x"), "not both"),
    ]:
        assert cause in refusal(2, "contingency", folder, *options)
    assert (planned.calls, model.read_text()) == ([], FEEDER)


def test_csv_has_each_systems_figures_and_no_formula(folder, cli, tmp_path):
    cases = table(tmp_path, "contingency,id\n=1+1,l1\n")
    cli("contingency", folder, "--cases", cases, "--csv", tmp_path / "out.csv", *HYBRID)
    [row] = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["name"] == "'=1+1"
    assert [float(row[f"electric_{x}"]) for x in ("lost", "restored", "dark")] == [135, 45, 90]
    assert row["critical_until_switching"] == "clinic, surgery"


def test_a_run_on_files_resumes_from_a_journal_that_was_cut_short(folder, planned, tmp_path):
    network, journal = gtadb.read(folder), tmp_path / "journal"
    whole = by_name(network, resume=journal)
    journal.write_bytes(journal.read_bytes()[:-20])
    planned.calls.clear()
    assert by_name(network, resume=journal) == by_name(network, resume=journal) == whole
    assert len(planned.calls) == 1
    stronger = gtadb.read(folder, table(tmp_path, "id,capacity\ntie,200\n"))
    assert by_name(stronger, resume=journal)["l1"].dark == ("shop",)


def test_a_stored_model_resumes_reuses_and_is_deleted(database, name, cli, folder, planned):
    def stored():
        return cypher(database, "MATCH (o:Outcome) RETURN count(o) AS n")[0]["n"]

    before, expected = stored(), cli("contingency", folder, *HYBRID)
    cli("import", folder, "--name", name)
    planned.faults[("l3",)] = KeyboardInterrupt()
    assert main(["contingency", name, *map(str, HYBRID)]) == 130
    assert stored() == before + 1 + 3  # the state with no contingency, then A, l1 and l2
    planned.calls.clear()
    assert cli("contingency", name, *HYBRID) == cli("contingency", name, *HYBRID) == expected
    assert planned.calls == [("l3",), ("B",), ("pump",)]

    assert len(cli("contingency", name, "--lock", "s2", *HYBRID)) == 5
    cli("import", folder, table(folder.parent, "id,capacity\ntie,200\n"), "--name", name)
    assert cli("contingency", name, *HYBRID) != expected
    assert cli("contingency", f"{name}@1", *HYBRID) == expected
    assert stored() == before + 7 + 6 + 7
    cli("delete", name, "--yes")
    assert stored() == before


def test_help_loads_neither_numpy_nor_dask():
    script = (
        "import sys, gtadb.studies.contingency, gtadb.cli;"
        "gtadb.cli.main(['contingency', '--help']);"
        "assert not {'numpy', 'distributed'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
