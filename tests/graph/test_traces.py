"""The five traces and the operators of the paper's section 2."""

import random

import pytest
from support.inputs.random_tables import Case, Row, random_case
from support.oracles.naive import EARTH, SOURCES, downstream, ends, is_fed, reach
from support.selection import sweep

import gtadb
from gtadb import Seq, Set
from gtadb.model.options import ALGORITHMS


def ids(components):
    return [component.id for component in components]


@pytest.fixture
def traces(tmp_path):
    # A -cb- a -l1- b -s1- c -(shop)        tie is open
    #               |      |
    #              l2     tie - e -cb2- B
    #               |
    #               d -fuse- f -(farm)      the fuse cannot be operated
    path = tmp_path / "feeder.csv"
    path.write_text(
        """id,system,kind,from,to,state,operable,demand
        A,electric,source,bus,,,,
        cb,electric,breaker,bus,a,,,
        l1,electric,line,a,b,,,
        s1,electric,switch,b,c,,,
        shop,electric,load,c,,,,40
        l2,electric,line,d,b,,,
        fuse,electric,fuse,d,f,,no,
        farm,electric,load,f,,,,10
        B,electric,source,bus2,,,,
        cb2,electric,breaker,bus2,e,,,
        tie,electric,tie,e,c,open,,
        """
    )
    return gtadb.trace(gtadb.read(path))


def test_the_forward_trace_is_depth_first_and_the_backward_its_reverse(traces):
    assert ids(traces.forward("A")) == ["cb", "l1", "s1", "shop", "l2", "fuse", "farm"]
    assert ids(traces.forward("shop")) == ["l2", "fuse", "farm"]
    assert ids(traces.backward("l2")) == ["shop", "s1", "l1", "cb", "A"]


def test_the_feeder_path_ignores_which_way_a_row_is_written(traces):
    assert ids(traces.feeder_path("farm")) == ["fuse", "l2", "l1", "cb", "A"]
    assert not traces.feeder_path("A")


def test_the_brother_is_the_first_that_is_not_fed(traces):
    assert ids(traces.brother("s1")) == ["l2"]
    assert ids(traces.downstream("s1")) == ["shop"]
    assert not traces.brother("l2")


def test_the_adjacent_trace_crosses_a_tie_to_another_source(traces):
    assert ids(traces.adjacent("tie")) == ["s1"]
    assert ids(traces.adjacent("s1")) == ["tie"]
    assert [traces.source(name).id for name in ("tie", "s1")] == ["B", "A"]


def test_the_operable_switches_in_a_feeder_path_take_one_line(traces):
    switches = traces.feeder_path("farm").collect(lambda c: c.is_switch and c.operable)
    assert ids(switches) == ["cb"]


@pytest.mark.parametrize("seed", range(60))
def test_the_traces_of_a_random_table_agree(seed, tmp_path):
    case = random_case(seed)
    network = case.read(tmp_path)
    traces, rows = gtadb.trace(network), {row.id: row for row in case.rows}
    paths = {name: ids(traces.feeder_path(name)) for name in rows}
    working = [row for row in case.rows if row.on and not row.failed]
    joined, live = reach({EARTH}, case.rows), downstream(working)
    for name, row in rows.items():
        path, forward = paths[name], ids(traces.forward(name))
        root = [name, *path][-1]
        assert (rows[root].kind in SOURCES) == bool(joined & set(ends(row)))
        assert traces.source(name) == (network[root] if rows[root].kind in SOURCES else None)
        if path:
            assert set(ends(row)) & set(ends(rows[path[0]])) - {EARTH}
            assert path[1:] == paths[path[0]]
        if row in working and is_fed(row, live):
            assert all(rows[above] in working for above in path)

        order = [*reversed(ids(traces.backward(name))), name, *forward]
        assert order == [root, *ids(traces.forward(root))]
        assert sorted(order) == sorted(other for other in rows if root in (other, *paths[other]))

        fed = {other for other in rows if name in paths[other]}
        assert set(forward[: len(fed)]) == fed
        assert ids(traces.downstream(name)) == forward[: len(fed)]
        assert ids(traces.brother(name)) == forward[len(fed) :][:1]
        for other in ids(traces.adjacent(name)):
            assert name in ids(traces.adjacent(other))
            assert set(ends(row)) & set(ends(rows[other])) - {EARTH}


def test_size_counts_repeats_only_in_a_sequence():
    assert (Seq([1, 1, 2]).size, Set([1, 1, 2]).size, Seq().size) == (3, 2, 0)


def test_collect_keeps_the_type_and_the_order():
    assert Seq([1, 2, 3, 4, 5]).collect(lambda p: p % 2 == 1) == Seq([1, 3, 5])
    odd = Set([5, 2, 1]).collect(lambda p: p % 2)
    assert isinstance(odd, Set) and list(odd) == [5, 1]


def test_order_makes_a_sequence_and_keeps_equals_in_place():
    assert Set(["ccc", "b", "a"]).order(len) == Seq(["b", "a", "ccc"])


@pytest.mark.parametrize("collection", [Seq, Set])
def test_includes_exists_forall_and_sum(collection):
    some, none = collection([1, 2, 3]), collection()
    assert some.includes(2) and not some.includes(4)
    assert some.exists(lambda p: p > 2) and not some.exists(lambda p: p > 3)
    assert some.forall(lambda p: p > 0) and not some.forall(lambda p: p > 1)
    assert none.forall(bool) and not none.exists(bool)
    assert (some.sum(lambda p: p * p), none.sum(abs)) == (14, 0)
    assert some.sum(lambda p: (p,)) == (1, 2, 3)


def test_a_union_is_a_set():
    for union in (Seq([1, 2, 2]).union([3, 1]), Seq([1, 2]) | Set([3]), Set([3]) | [1, 2]):
        assert isinstance(union, Set) and union == {1, 2, 3}


def test_order_matters_to_equality_only_in_a_sequence():
    assert Seq([1, 2]) == Seq([1, 2]) != Seq([2, 1])
    assert Set([1, 2]) == Set([2, 1]) != Seq([1, 2])
    assert Set([1]) < Set([1, 2]) <= Set([2, 1])
    assert len({Set([1, 2]), Set([2, 1]), Seq([1, 2])}) == 2


def test_a_feeder_of_great_depth_needs_no_recursion(tmp_path):
    # A -cb- many lines, with a switch at the middle -(load) -tie- B
    depth = sweep(100_000, sample=3_000)  # Python stops recursing at 1,000
    rows = [Row(f"l{n}", "electric", "line", (f"n{n}", f"n{n + 1}")) for n in range(depth)]
    rows[depth // 2].operable = True
    rows += [
        Row("A", "electric", "source", ("a",)),
        Row("cb", "electric", "switch", ("a", "n0"), operable=True),
        Row("load", "electric", "load", (f"n{depth}",), demand=10),
        Row("tie", "electric", "switch", (f"n{depth}", "b"), on=False, operable=True),
        Row("B", "electric", "source", ("b",), capacity=20),
    ]
    network = Case(rows).read(tmp_path)
    traces = gtadb.trace(network)
    assert traces.feeder_path("load").size == depth + 2
    assert traces.backward("load").size == traces.forward("A").size == depth + 2
    assert len(gtadb.impact(network, "l7").lost) == depth + 2
    for algorithm in ALGORITHMS:
        plan = gtadb.restore(network, "l7", algorithm)
        assert [step.component for step in plan.steps] == ["cb", f"l{depth // 2}", "tie"]
        assert plan.served == {"load"}


@pytest.mark.slow
def test_a_long_chain_of_dependencies_needs_no_recursion(tmp_path):
    # A -cb- [line] -s- (m0) -tie- B        m1 needs m0, m2 needs m1, and so on
    length = sweep(5_000, sample=1_500)  # Python stops recursing at 1,000
    rows = [
        Row("A", "electric", "source", ("a",)),
        Row("cb", "electric", "switch", ("a", "b"), operable=True),
        Row("line", "electric", "line", ("b", "c")),
        Row("s", "electric", "switch", ("c", "d"), operable=True),
        Row("m0", "electric", "load", ("d",), demand=10),
        Row("tie", "electric", "switch", ("d", "e"), on=False, operable=True),
        Row("B", "electric", "source", ("e",)),
    ]
    chain = [Row(f"m{n}", "mission", "mission") for n in range(1, length + 1)]
    random.Random(0).shuffle(chain)
    needs = [(f"m{n + 1}", f"m{n}", "AND") for n in range(length)]
    network = Case(rows + chain, needs).read(tmp_path)
    assert not gtadb.trace(network).feeder_path(f"m{length}")
    assert f"m{length}" in gtadb.impact(network, "line").lost
    for algorithm in ALGORITHMS:
        assert len(gtadb.restore(network, "line", algorithm).served) == length + 1
