"""The user's own steps, judged one by one."""

import io
import json
import random
import re
from collections import Counter

import pytest
from support.inputs.random_tables import entangled_case, random_case
from support.oracles.naive import Judge
from support.paths import ROOT

import gtadb
from gtadb import check
from gtadb.cli import main
from gtadb.model.audit import MOST_STEPS
from gtadb.model.options import ALGORITHMS

# A -cb- [line] -s1- (near 40) -s2- (far 50)
#                        |
#                       tie (60) - (shop 10) -bb- B
TIED = """id,system,kind,from,to,state,capacity,demand
A,power,source,a,,,,\ncb,power,switch,a,b,,,\nline,power,line,b,c,,,\ns1,power,switch,c,d,,,
near,power,load,d,,,,40\ns2,power,switch,d,e,,,\nfar,power,load,e,,,,50
B,power,source,g,,,,\nbb,power,switch,g,f,,,\nshop,power,load,f,,,,10\ntie,power,switch,f,d,off,60,
"""
SAFE = "open cb, open s1, open s2, close tie"


def pairs(steps):
    return [tuple(step.split()) for step in steps.split(",") if step]


def broken(audit):
    """Each violation, by the number of its step."""
    numbered = [*enumerate(audit.steps, 1), ("end", audit)]
    return [f"{n} {v.rule} {v.component}" for n, step in numbered for v in step.violations]


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.csv").write_text(TIED)
    return tmp_path / "model.csv"


@pytest.fixture
def judged(model, tmp_path):
    def judged(steps, fail="line", rows="", needs="", **terms):
        model.write_text(TIED + "\n".join(rows.split()))
        (tmp_path / "d.csv").write_text("\n".join(["component,needs", *needs.split()]))
        network = gtadb.read(model, *[tmp_path / "d.csv"] * bool(needs))
        return check(network, pairs(steps), fail, **terms)

    return judged


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        (SAFE, []),
        ("open cb", []),
        ("", ["end isolation cb"]),
        ("open s1, open s2, close tie, open cb", ["3 isolation cb"]),
        ("open cb, open s2, close tie", ["3 isolation s1", "end isolation s1"]),
        ("open cb, close cb, open cb", ["2 isolation cb"]),
        ("open cb, open s1, close tie, open s2", ["3 capacity tie"]),
        (SAFE + ", close s2, open s2", ["5 capacity tie"]),
        ("open cb, open cb, open tie", ["2 no-change cb", "3 no-change tie"]),
        (
            "open cb, open line, off shop, open B",
            ["2 operable line", "3 operable shop", "4 operable B"],
        ),
    ],
)
def test_each_step_gets_its_own_verdict(judged, steps, expected):
    audit = judged(steps)
    assert (broken(audit), audit.safe) == (expected, not expected)


def test_figures_and_loads(judged):
    audit = judged("open cb, open s1, open bb, close tie, close bb, open s2")
    (overload,) = audit.steps[4].violations
    assert (overload.value, overload.limit) == (40 + 50, 60)
    assert [(step.gained, step.lost) for step in audit.steps[2:]] == [
        ((), ("shop",)),
        ((), ()),
        (("near", "far", "shop"), ()),
        ((), ("far",)),
    ]
    assert (audit.served, audit.unserved) == ({"near", "shop"}, ("far",))
    assert (audit.interrupted, judged("open cb, open bb").dropped) == (("shop",), ("shop",))


def test_closing_before_opening_joins_two_sources(judged):
    assert broken(judged("open s2, close tie, open s1", fail=())) == ["2 radial tie"]
    assert judged("open s2, open s1, close tie", fail=()).safe


def test_what_is_locked_or_has_failed_cannot_be_moved(judged):
    assert broken(judged(SAFE, lock="t*")) == ["4 operable tie"]
    assert broken(judged("open s1, open cb", "s1")) == ["1 operable s1"]
    assert broken(judged("open cb", lock="cb"))[-1] == "end isolation A"


def test_solar_that_trips_on_the_way_gives_nothing(judged):
    rows = "feed,power,line,f,h,,30, s3,power,switch,h,i,,, hall,power,load,i,,,,50 "
    audit = judged("open s3, close s3", (), rows + "pv,power,pv,i,,,,25")
    assert (audit.steps[0].tripped, audit.steps[1].violations[0].value) == (("pv",), 50)


def test_a_circle_does_not_restart(judged):
    audit = judged("open bb, close bb", (), needs="B,shop")
    assert (audit.dropped, audit.steps[1].gained) == (("shop",), ())


def test_nothing_starts_before_what_it_needs(judged):
    rows = "well,water,source,v,,,, pump,water,pump,v,w,off,,"
    assert judged(SAFE + ", start pump", rows=rows, needs="pump,near").safe
    early = judged("open cb, start pump", rows=rows, needs="pump,near")
    assert broken(early) == ["2 dependency pump"]


def test_an_overload_from_isolation_may_wait_for_relief_but_not_to_the_end(judged):
    rows = "twin,power,switch,a,d,,60,"  # beside the failed line, and then alone with 90
    audit = judged("open cb, open s1, open s2", rows=rows)
    assert audit.safe and [len(step.tolerated) for step in audit.steps] == [1, 1, 0]
    assert "isolation alone" in audit.warnings[0]
    assert broken(judged("open cb, open s1", rows=rows)) == ["end capacity twin"]


def test_assumed_valves_and_pressure(tmp_path):
    # R (head 60) -main- A -wide- B, with a thin pipe beside the wide one. By Hazen-Williams, 10 L/s
    # in 1 km of 50 mm would lose 10.67 * 1000 * (0.01 / 100)^1.852 / 0.05^4.87 = 900 m.
    (tmp_path / "w.inp").write_text(
        "[JUNCTIONS]\nA 0 1\nB 0 10\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R A 10 300 100\n"
        "wide A B 1000 300 100\nthin A B 1000 50 100\n[OPTIONS]\nUnits LPS\n"
    )
    network = gtadb.read(tmp_path / "w.inp")
    assert check(network, pairs("close thin, open thin")).safe
    assert broken(check(network, pairs("close wide, open wide"))) == ["1 pressure junction.B"]
    assert broken(check(network, [], "thin")) == ["end isolation pipe.thin"]
    assert check(network, pairs("close thin"), "thin").safe


def test_every_plan_of_our_own_passes(tmp_path):
    for seed in range(36):
        case = random_case(seed)
        network, algorithm = case.read(tmp_path), ALGORITHMS[seed % len(ALGORITHMS)]
        for stages in (1, 2):
            try:
                plan = gtadb.restore(network, case.fail, algorithm, stages=stages, lock=case.lock)
            except gtadb.NoSafeStateError:
                continue
            audit = check(network, plan.steps, case.fail, lock=case.lock)
            assert (audit.served, audit.interrupted) == (plan.served, plan.interrupted), seed
            assert audit.safe or (plan.loops and all("radial" in v for v in broken(audit))), seed


def test_random_steps_get_the_verdicts_of_the_naive_judge(tmp_path):
    seen = Counter()
    for seed in range(80):
        case, chance = (random_case, entangled_case)[seed % 2](seed), random.Random(seed)
        judge = Judge(case)
        names = sorted(judge.leaks(judge.isolated) & judge.movable) * (chance.random() < 0.8)
        names += chance.choices(sorted(judge.movable), k=8)
        states = judge.replay(names)
        steps = [("on" if n in s.on else "off", n) for n, s in zip(names, states[1:], strict=True)]
        audit = check(case.read(tmp_path), steps, case.fail, lock=case.lock)
        for step, before, after in zip(audit.steps, states, states[1:], strict=False):
            assert set(step.gained) == (after.live - before.live) & judge.loads, seed
            assert set(step.lost) == (before.live - after.live) & judge.loads, seed
            rules = {v.rule for v in step.violations}
            found = rules | {v.rule for v in step.tolerated}
            closing = step.state == "on"
            assert ("isolation" in rules) == bool(closing and judge.leaks(after)), seed
            assert ("radial" in found) == bool(judge.new_loops(after)), seed
            early = closing and not judge.satisfied(step.component, after.live)
            assert ("dependency" in found) == early, seed
            assert not found & {"operable", "no-change"}, seed
            if "radial" not in found:
                surely, maybe = judge.overloaded(after), judge.overloaded(after, surely=False)
                assert bool(surely) <= ("capacity" in found) <= bool(maybe), seed
                assert not (judge.worsened(before, after) and step.safe), seed
            seen.update(rules or ["safe"])
        assert audit.served == states[-1].live & judge.loads, seed
    assert min(seen[r] for r in ("safe", "isolation", "radial", "capacity", "dependency")) > 5, seen


IEEE123 = "ieee123-switches/123Bus/IEEE123Switches.dss"
LOCKS = "lock transformer.reg4a, lock transformer.reg4b, lock transformer.reg4c"


@pytest.mark.parametrize(
    ("steps", "rule"),
    [
        (f"open line.sw2, open line.sw4, {LOCKS}, close line.sw7", None),
        ("open line.sw2", None),
        (f"open line.sw2, {LOCKS}, close line.sw7, open line.sw4", "isolation"),
        ("open line.sw2, open line.sw4, open line.sw3, close line.sw3", None),
        ("open line.sw4", "isolation"),
        ("open line.sw2, open line.sw2", "no-change"),
    ],
)
def test_the_referee_agrees_on_a_feeder(feeders, shared, replay, steps, rule):
    audit = check(feeders(IEEE123), pairs(steps), "l53")
    referee = replay.Feeder(shared / "networks" / "opendss" / IEEE123)
    verdict = referee.judge(["line.l53"], pairs(steps))
    assert audit.safe == (not verdict.faults) == (rule is None)
    assert not rule or rule in {line.split()[1] for line in broken(audit)}
    assert rule or {id.lower() for id in audit.served} == verdict.served


def test_a_regulator_is_not_locked_in_silence(feeders):
    steps = pairs(f"open sw2, open sw4, close sw7, {LOCKS}")
    audit = check(feeders(IEEE123), steps, "l53")
    assert broken(audit)[:3] == [f"3 regulator Transformer.reg4{phase}" for phase in "abc"]
    assert not audit.safe and not audit.violations


def test_phases_and_voltage(dss_file):
    network = gtadb.read(
        dss_file("""
        new circuit.c basekv=12.47 mvasc3=2e6 mvasc1=2e6
        new line.cut bus1=sourcebus bus2=c switch=yes
        new line.long bus1=sourcebus bus2=d r1=10 x1=0 r0=10 x0=0 c1=0 c0=0
        new line.tie bus1=d bus2=c switch=yes enabled=no
        new line.thin phases=1 bus1=d.1 bus2=c.1 switch=yes enabled=no
        new load.x bus1=c kv=12.47 kw=2000 pf=1 vminpu=0.7""")
    )
    steps = pairs("open cut, close thin, open thin, close tie")
    audit = check(network, steps)
    assert broken(audit) == ["2 phases Line.thin", "4 voltage Load.x", "end voltage Load.x"]
    # v (1 - v) = 2e6 * 10 / 12470^2
    assert audit.violations[0].value == pytest.approx(0.848, abs=1e-3)
    assert broken(check(network, steps, vmin=0.8, three_phase=True))[0] == "2 operable Line.thin"


# The command


def test_a_plan_is_piped_in_with_its_failure(model, cli, monkeypatch):
    plan = cli("restore", model, "--fail", "line", "--algorithm", "hybrid")

    def piped(*options):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(plan).encode())))
        return cli("check", model, "--steps", "-", *options)

    result = piped()
    assert (result["safe"], result["failed"], result["served"]) == (True, ["line"], plan["served"])
    other = piped("--fail", "far")
    assert other["failed"] == ["far"] and "failure of line" in other["warnings"][0]


def test_the_text_names_the_step_and_the_figures(model, tmp_path, capsys):
    (tmp_path / "s.csv").write_text("component,action\ncb,open\ns1,open\ntie,close")
    assert main(["check", str(model), "--fail", "line", "--steps", str(tmp_path / "s.csv")]) == 1
    out = capsys.readouterr().out
    assert out.startswith("NOT SAFE: see step 3, and the last state")
    assert "3. CLOSE tie: NOT SAFE\n      - [capacity] this would put 90 on tie, rated 60" in out


@pytest.mark.parametrize(
    "content",
    [
        b"component,state\ncb,off\ns1,open\ns2,off\ntie,closed",
        "Sheet 7\n\n#;Action;Component\n1.;OPEN;CB\n2.;Open; s1\n3.;open;s2\n4.;close;Tie".encode(
            "utf-16"
        ),
        json.dumps([{"action": a, "component": c} for a, c in pairs(SAFE)]).encode("utf-8-sig"),
    ],
    ids=["states", "spreadsheet", "list"],
)
def test_the_forms_of_a_steps_file(model, tmp_path, cli, content):
    (tmp_path / "s").write_bytes(content)
    result = cli("check", model, "--fail", "line", "--steps", tmp_path / "s")
    assert [(step["action"], step["component"]) for step in result["steps"]] == pairs(SAFE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs the column 'component', and 'action' or 'state'"),
        ("component,action\ncb,open\ntye,close", "step 2: unknown id 'tye'; nearest: tie"),
        ("component,action\ncb,lock", "'lock' does not apply to cb: write one of close, open"),
        ("component,action,state\ncb,open,on", "'open' and 'on' disagree for cb"),
        ("component,action\ncb,", "row 2: cb has no action or state"),
        ("component,action\n,open", "row 2, column 'component': empty"),
        ("step,component,action\n2,tie,close\n1,cb,open", "1 comes after 2"),
        ('{"steps": [{"action": "open"}]}', "missing required field `component`"),
        ('{"steps": [{"component": "cb"}]}', "step 1: cb has no action or state"),
        ('{"steps": [', "not a plan"),
        ('{"format": 2, "steps": []}', "it has format 2"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("component,action" + "\ncb,open" * (MOST_STEPS + 1), "more than 2,000 steps"),
        (None, "cannot be read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_named(model, tmp_path, refusal, content, message):
    if content is not None:
        (tmp_path / "s").write_text(content)
    assert message in refusal(2, "check", model, "--steps", tmp_path / "s")


def test_an_unknown_id_is_told_with_the_encoding_that_was_guessed(model, tmp_path, capsys):
    (tmp_path / "s.csv").write_bytes("component,action\nłącznik,open".encode("cp1250"))
    assert main(["check", str(model), "--steps", str(tmp_path / "s.csv")]) == 2
    unknown, guess = capsys.readouterr().err.splitlines()
    assert "step 1: unknown id" in unknown
    assert "read as Windows-1252" in guess


def test_the_manual_shows_what_its_example_prints(tmp_path, capsys):
    page = (ROOT / "docs/guides/check.md").read_text("utf-8")
    steps, shown = re.findall(r"```(?:csv|text)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "s.csv").write_text(steps)
    assert main(["check", "example:town", "--steps", str(tmp_path / "s.csv")]) == 1
    assert capsys.readouterr().out == shown
