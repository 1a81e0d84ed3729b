"""`best` on awkward synthetic circuits, against trying every plan in OpenDSS."""

import itertools

import pytest

import gtadb

# source -head- a --main-- b -cut- c: x -mid- e: y     (Line.main fails)
#    +--other (100 A: 2,160 kW)-- d
BASE = """
new circuit.c basekv=12.47 mvasc3=2000 mvasc1=2000
new linecode.z nphases=3 r1=0.1 x1=0.2 r0=0.1 x0=0.2 c1=0 c0=0 emergamps=400
new line.head bus1=sourcebus bus2=a switch=yes
new line.main bus1=a bus2=b linecode=z
new line.cut bus1=b bus2=c switch=yes
new line.mid bus1=c bus2=e switch=yes
new line.other bus1=sourcebus bus2=d linecode=z emergamps=100
new load.x bus1=c kv=12.47 kw=1000 pf=1 vminpu=0.7
new load.y bus1=e kv=12.47 kw=1500 pf=1 vminpu=0.7
"""


def tie(name, start, end, more=""):
    return f"new line.{name} bus1={start} bus2={end} switch=yes enabled=no {more}\n"


WEAK = "new line.long bus1=sourcebus bus2=f linecode=z r1=10 r0=10\n"
WIDE = "edit line.other emergamps=400\n"
AWKWARD = {
    "a weak tie holds the voltage of the smaller load only": (WEAK + tie("t", "f", "c"), 1000),
    "a tie at the far end takes the larger load": (tie("t", "d", "e"), 1500),
    "two ties share what neither can carry": (WEAK + tie("w", "f", "c") + tie("t", "d", "e"), 2500),
    "parallel ties may not both close": (
        WIDE + tie("t", "d", "c", "emergamps=70") + tie("u", "d", "c", "emergamps=70"),
        1000,
    ),
    "a one-phase tie is of no use": (WIDE + tie("t", "d.1", "c.1", "phases=1"), 0),
    "nor are three, since the first to close would feed one phase": (
        WIDE + "".join(tie(f"t{n}", f"d.{n}", f"c.{n}", "phases=1") for n in (1, 2, 3)),
        0,
    ),
    "a ring with no switch shares the current": (
        "new line.ring bus1=sourcebus bus2=d linecode=z emergamps=100\n" + tie("t", "d", "c"),
        2500,
    ),
    "a second source is not joined to the first": (
        "new vsource.two bus1=g basekv=12.47 mvasc3=2000 mvasc1=2000\n"
        "new line.far bus1=g bus2=h linecode=z emergamps=75\n"
        + tie("t", "d", "c")
        + tie("u", "h", "e"),
        2500,
    ),
    "solar that trips no longer hides its load": (
        "new pvsystem.sun bus1=e kv=12.47 kva=1400 pmpp=1400\n" + tie("t", "d", "c"),
        1000,
    ),
    "a neighbour makes room": (
        "new line.onward bus1=d bus2=k switch=yes\nnew load.z bus1=k kv=12.47 kw=1200 pf=1\n"
        "new line.third bus1=sourcebus bus2=m linecode=z emergamps=60\n"
        + tie("t", "d", "e")
        + tie("u", "m", "k"),
        2700,
    ),
    "a regulator is fed backwards": (
        WIDE + "new transformer.reg buses=[e r] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.01\n"
        "new regcontrol.reg transformer=reg winding=2 vreg=123 band=2 ptratio=60\n"
        + tie("t", "d", "r"),
        2500,
    ),
}


def every_plan(feeder):
    """The most kW and then fewest operations that the referee passes, with nobody dropped."""
    healthy = feeder.judge(["line.main"], [("open", "line.head")]).served
    locks = [("lock", name) for name in feeder.elements if name.endswith(".reg")]
    others = sorted(feeder.switches.keys() - {"line.head"})
    for count in range(len(others) + 1):
        for moved in itertools.combinations(others, count):
            steps = [("open", s) for s in ("line.head", *moved) if s in feeder.normal] + locks
            steps += [("close", s) for s in moved if s not in feeder.normal]
            verdict = feeder.judge(["line.main"], steps, slack=0)
            if not verdict.faults and verdict.served >= healthy:
                yield verdict.served_kw, -1 - count


@pytest.mark.parametrize(("lines", "kw"), AWKWARD.values(), ids=AWKWARD)
def test_awkward_circuits(dss_file, replay, lines, kw):
    master = dss_file(f"{BASE}{lines}set voltagebases=[12.47]\ncalcv\n")
    plan, feeder = gtadb.restore(gtadb.read(master), "line.main"), replay.Feeder(master)
    verdict = replay.review(feeder, ["line.main"], plan.to_dict())
    assert (verdict.faults, plan.optimal) == ([], True)
    assert (verdict.served_kw, -plan.operations) == max(every_plan(feeder))
    assert verdict.served_kw == kw
    assert ("lock" in [step.action for step in plan.steps]) == ("regcontrol" in lines)
