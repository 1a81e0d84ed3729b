"""Each trace, operator and question gives the same answer in Cypher as in Python."""

import operator
import random
import re
from itertools import chain

import networkx as nx
import pytest
from support.inputs.random_tables import FAILURES, entangled_case, random_case
from support.oracles.epanet_oracle import LIBRARY
from support.oracles.naive import Judge
from support.oracles.oracle import IEEE9500, IOWA
from support.paths import ROOT
from support.running.servers import KINDS
from support.running.stored_models import islands_case, report, store
from support.selection import sweep

import gtadb
from gtadb.model.component import Component
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.study import Study
from gtadb.store.queries import named

# The sample has every other kind of failure on the local Neo4j, and every fifth on ArcadeDB.
SEEDS = sweep(
    [(kind, seed) for kind in KINDS for seed in range(18)],
    sample=[
        (kind, seed)
        for kind, step in (("neo4j", 2), ("arcadedb", 5))
        for seed in range(0, len(FAILURES), step)
    ],
)
TRACES = ("forward", "backward", "feeder-path", "brother", "adjacent", "downstream")
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARISONS |= {">": operator.gt, ">=": operator.ge}
PROPERTIES = {"priority": lambda c: c.priority, "kind": lambda c: c.kind}
PROPERTIES |= {"required_flow": lambda c: c.demand * c.is_load}


class Pair:
    """One network, in memory and in the database."""

    def __init__(self, database, name, network, seed=0):
        self.database, self.name, self.network = database, name, network
        self.traces, self.dice = gtadb.trace(network), random.Random(seed)
        self.version = store(database, name, network)

    def ask(self, query, state="present", **parameters):
        # Straight to the file: the look-up of a user's words has its own tests.
        with self.database.as_reader() as session:
            return session.run(
                named.find(query).cypher, parameters, model=self.name, state=state
            ).data()

    def ids(self, query, **parameters):
        return [row["id"] for row in self.ask(query, **parameters)]

    def trace(self, kind, start):
        return getattr(self.traces, kind.replace("-", "_"))(start)

    def some(self, count, among=None):
        among = list(self.network if among is None else among)
        return self.dice.sample(among, min(count, len(among)))

    def isolated(self, *fail):
        """The isolation of some failures, and who has service before and after."""
        supply = Study(self.network, Scenario.of(self.network, Options.of(fail))).supply
        isolation, after = supply.isolated()
        return supply, isolation, supply.lost(supply.normal, after)

    def reliance(self):
        graph = nx.DiGraph()
        for c in self.network:
            graph.add_node(c.id)
            feeder = [f.id for f in self.traces.feeder_path(c)[:1]]
            graph.add_edges_from((c.id, other) for other in (*feeder, *c.needs_all, *c.needs_any))
        return graph


def ids(components):
    return [component.id for component in components]


def needs(components):
    return [
        (c.id, need, mode)
        for c in components
        for mode, needed in (("AND", c.needs_all), ("OR", c.needs_any))
        for need in needed
    ]


def check_traces(pair, starts):
    for start in starts:
        for kind in TRACES:
            assert pair.ids(kind, id=start.id) == ids(pair.trace(kind, start)), (kind, start)
        feeding = pair.traces.feeder_path(start).collect(lambda c: c.is_switch or c.is_source)
        assert pair.ids("feeds", id=start.id) == ids(feeding)


def check_operators(pair, start, kind):
    trace, [other] = pair.trace(kind, start), pair.some(1)
    name, key = pair.dice.choice(list(PROPERTIES.items()))
    sign, compare = pair.dice.choice(list(COMPARISONS.items()))
    options = {"id": start.id, "trace": kind}
    test = options | {"property": name, "is": sign, "value": key(other)}

    def passes(component):
        return compare(key(component), key(other))

    assert pair.ask("size", **options) == [{"size": trace.size}]
    assert pair.ids("collect", **test) == ids(trace.collect(passes))
    assert pair.ask("exists", **test) == [{"exists": trace.exists(passes)}]
    assert pair.ask("forall", **test) == [{"forall": trace.forall(passes)}]
    assert pair.ids("order", **options, property=name) == ids(trace.order(key))
    total = pytest.approx(trace.sum(PROPERTIES["required_flow"]))
    assert pair.ask("sum", **options, property="required_flow") == [{"sum": total}]
    for member in (other, *pair.some(1, trace)):
        assert pair.ask("includes", **options, other=member.id) == [{"includes": member in trace}]
    second = pair.dice.choice(TRACES)
    union = pair.ids("union", **options, other=other.id, other_trace=second)
    assert union == ids(trace.union(pair.trace(second, other)))


def check_failures(pair, failures):
    already = set(pair.isolated()[2])
    for failed in failures:
        supply, isolation, lost = pair.isolated(failed.id)
        rows = pair.ask("impact", id=failed.id)
        assert [(r["id"], r["already"]) for r in rows] == [(id, id in already) for id in lost]
        if not any(c.failed for c in pair.network):
            boundary = [supply.skeleton.component(link).id for link in sorted(isolation.boundary)]
            assert pair.ids("isolate", id=failed.id) == boundary, failed


def check_ties(pair, tops):
    def is_open(tie):
        return tie.status == "off" and (tie.operable or tie.is_standby)

    for top in tops:
        area = {top, *pair.traces.downstream(top)}
        across = (
            (c, other) for c in area for other in pair.traces.adjacent(c) if other not in area
        )
        ways_in = {*chain.from_iterable(across), *pair.traces.feeder_path(top)} - {top}
        assert set(pair.ids("ties", id=top.id)) == set(ids(filter(is_open, ways_in)))


def check_dependencies(pair, starts):
    graph = pair.reliance()
    for c in starts:
        direct = pair.ask("needs", id=c.id)
        assert sorted((c.id, r["needs"], r["mode"]) for r in direct) == sorted(needs([c]))
        reached = map(pair.network.__getitem__, {c.id, *nx.descendants(graph, c.id)})
        rows = pair.ask("relies-on", id=c.id)
        assert sorted((r["component"], r["needs"], r["mode"]) for r in rows) == sorted(
            needs(reached)
        )
    circles = pair.ask("circles")
    expected = [need for need in needs(pair.network) if nx.has_path(graph, need[1], need[0])]
    assert sorted((r["component"], r["needs"], r["mode"]) for r in circles) == sorted(expected)
    for row in circles:
        assert row["circle"] in nx.all_shortest_paths(graph, row["needs"], row["component"])


@pytest.mark.parametrize(("server", "seed"), SEEDS, indirect=["server"])
def test_random_networks(database, name, tmp_path, seed):
    case = islands_case(seed, count=1 + seed % 4 // 2)
    pair = Pair(database, name, case.read(tmp_path), seed)
    check_traces(pair, pair.some(5))
    for start, kind in zip(pair.some(3), pair.dice.sample(TRACES, 3), strict=True):
        check_operators(pair, start, kind)
    check_failures(pair, pair.some(12))
    check_ties(pair, pair.some(8))
    check_dependencies(pair, pair.some(6))


@pytest.mark.parametrize(("server", "seed"), SEEDS, indirect=["server"])
def test_single_points_are_those_that_a_naive_judge_finds(database, name, tmp_path, seed):
    case = (random_case, entangled_case)[seed % 4 // 2](seed)
    case.fail, case.lock = [], []
    pair, now, live = Pair(database, name, case.read(tmp_path), seed), Judge(case).isolated.live, {}
    for row in case.rows:
        case.fail = [row.id]
        live[row.id] = Judge(case).isolated.live
    missions = [c for c in pair.network if c.kind == "mission"]
    for target in missions + pair.some(2, (c for c in pair.network if c.kind == "load")):
        fatal = [id for id in live if target.id in now - live[id] and id != target.id]
        assert pair.ids("single-points", id=target.id) == fatal


@pytest.mark.parametrize(("server", "seed"), SEEDS, indirect=["server"])
def test_so_are_those_of_the_normal_state_whatever_is_reported(database, name, tmp_path, seed):
    case = (random_case, entangled_case)[seed % 4 // 2](seed)
    case.fail, case.lock = [], []
    pair, live = Pair(database, name, case.read(tmp_path), seed), {}
    changed = pair.some(4, (c.id for c in pair.network if c.kind != "mission"))
    report(database, name, zip(changed, ["off", "failed", "on", "off"], strict=True))
    for row in case.rows:
        row.failed = False
    normal = Judge(case).isolated.live
    for row in case.rows:
        case.fail = [row.id]
        live[row.id] = Judge(case).isolated.live
    for target in pair.some(4, (c for c in pair.network if c.is_load)):
        fatal = [id for id in live if target.id in normal - live[id] and id != target.id]
        assert pair.ids("single-points", id=target.id, state="normal") == fatal


@pytest.mark.thorough
@pytest.mark.parametrize("model", [IOWA, IEEE9500])
def test_a_public_feeder(database, name, feeders, model):
    network = feeders(model)
    pair, switches = Pair(database, name, network), [c for c in network if c.is_switch]
    check_traces(pair, [network["Vsource.source"], *pair.some(2), *pair.some(2, switches)])
    for kind in TRACES:
        check_operators(pair, *pair.some(1, switches), kind)
    check_failures(pair, pair.some(4) + pair.some(4, switches))
    check_ties(pair, pair.some(12, switches))
    check_dependencies(pair, pair.some(2))
    [load] = pair.some(1, (c for c in network if c.is_load))
    fatal = set(pair.ids("single-points", id=load.id))
    assert fatal >= set(ids(pair.traces.feeder_path(load)[:1]))
    for failed in pair.some(5) + [network[id] for id in pair.some(5, sorted(fatal))]:
        assert (failed.id in fatal) == (load.id in pair.isolated(failed.id)[2] and failed != load)


def test_a_water_network_loses_at_least_what_is_cut_off_and_says_so(database, name, capsys):
    pair = Pair(database, name, gtadb.read(LIBRARY / "Net3.inp"))
    for failed in pair.some(25):
        supply, isolation, lost = pair.isolated(failed.id)
        cut_off = supply.skeleton.mask(supply.normal.served - isolation.served)
        expected = [id for id in lost if cut_off[pair.network.position(id)]]
        assert pair.ids("impact", id=failed.id) == expected
    answer = named.run(database, named.find("impact"), {"model": name, "id": "pipe.60"}, 30, 999)
    assert "pressure is not solved" in answer.warnings[0]


def test_ties_and_isolating_switches_of_a_small_feeder(database, name, tmp_path):
    # A -cb- a -line- b -sw- c: load -tie (off)- d -cb2- B      and a standby at c
    (tmp_path / "rows.csv").write_text(
        "id,system,kind,from,to,state,demand\nA,electric,source,,s,,\ncb,electric,switch,s,a,,\n"
        "line,electric,line,a,b,,\nsw,electric,switch,b,c,,\nload,electric,load,c,,,1\n"
        "tie,electric,switch,c,d,off,\ncb2,electric,switch,t,d,,\nB,electric,source,,t,,\n"
        "spare,electric,generator,,c,off,\n"
    )
    pair = Pair(database, name, gtadb.read(tmp_path))
    ties = [(r["id"], r["source"], r["live"]) for r in pair.ask("ties", id="sw")]
    assert ties == [("tie", "B", True), ("spare", "spare", True)]
    assert pair.ids("ties", id="load") == []
    rows = pair.ask("isolate", id="line")
    assert [(r["id"], r["feeds_it"]) for r in rows] == [("cb", True), ("sw", False)]
    (tmp_path / "today.csv").write_text("id,state\nB,failed\n")
    pair = Pair(database, name, gtadb.read(tmp_path))
    assert [r["id"] for r in pair.ask("ties", id="sw") if r["live"]] == ["spare"]


def test_a_dead_area_has_ties_on_both_sides(database, name, tmp_path):
    (tmp_path / "rows.csv").write_text(
        "id,system,kind,from,to,state\nA,electric,source,,s,\nta,electric,switch,s,a,off\n"
        "line,electric,line,a,b,\ntb,electric,switch,b,t,off\nB,electric,source,,t,\n"
    )
    ties = Pair(database, name, gtadb.read(tmp_path)).ask("ties", id="line")
    assert [(r["id"], r["source"], r["live"]) for r in ties] == [
        ("ta", "A", True),
        ("tb", "B", True),
    ]


def test_every_file_says_what_it_does_and_names_its_parameters():
    for path in (ROOT / "cypher").rglob("*.cypher"):
        lines = path.read_text().splitlines()
        comment = "\n".join(line for line in lines if line.startswith("// $"))
        used = set(re.findall(r"\$\w+", "\n".join(x for x in lines if not x.startswith("//"))))
        assert lines[0].startswith("// ")
        assert used == set(re.findall(r"\$\w+", comment)), path.name


def test_a_chain_is_followed_to_its_end_or_refused(database, name, monkeypatch):
    def chain(length):
        grid = Component(id="0", system="electric", kind="source", nodes=("a",))
        links = (
            Component(id=f"{n + 1}", system="mission", kind="mission", needs_all=(f"{n}",))
            for n in range(length)
        )
        store(database, name, gtadb.Network([grid, *links]))

    def ask(query, **words):
        return named.run(database, named.find(query), {"model": name, **words}, 120, 999).rows

    monkeypatch.setattr(named, "LONGEST_CHAIN", 30)
    chain(30)
    assert (len(ask("impact", id="0")), len(ask("relies-on", id="30"))) == (31, 30)
    assert ask("circles") == []
    chain(31)
    for query, words in (("relies-on", {"id": "31"}), ("circles", {})):
        with pytest.raises(gtadb.InputError, match="a chain of over 30 dependencies"):
            ask(query, **words)
    impact = named.find("impact")
    thrifty = impact._replace(cypher=impact.cypher.replace("5e7", "5e4"))
    with pytest.raises(gtadb.InputError, match="'gtadb impact' works out any failure"):
        named.run(database, thrifty, {"model": name, "id": "0"}, 120, 999)


def test_service_does_not_come_backwards_through_a_check_valve(database, name, tmp_path):
    # A -v1- main -v2- (ward) >nrv> - B
    rows = """id,system,kind,from,to,demand  A,water,source,a,,  v1,water,valve,a,b,
        main,water,pipe,b,c,  v2,water,valve,c,d,  ward,water,load,d,,5
        nrv,water,check-valve,d,e,  B,water,source,e,,"""
    (tmp_path / "water.csv").write_text("\n".join(rows.split()))
    pair = Pair(database, name, gtadb.read(tmp_path), 0)
    assert pair.ids("impact", id="main") == ["v1", "main", "v2", "ward", "nrv"]
    assert pair.ids("single-points", id="ward") == ["A", "v1", "main", "v2", "nrv", "B"]
