"""Connectivity from geometry. Positions are metres on a local grid."""

import math
import random
from functools import partial

import pytest
from support.inputs.gis_files import Joined, feature, shaped
from support.selection import sweep

from gtadb.model.errors import InputError

WEST = feature("west", "line", (0, 0), (100, 0))
EAST = feature("east", "line", (100, 0), (200, 0))
NORTH = feature("north", "line", (100, 0), (100, 100))
MAIN = feature("main", "line", (0, 0), (200, 0))
SHOP = feature("shop", "load", (100, 0))
GRID = feature("grid", "source", (0, 0))


@pytest.fixture
def join(tmp_path):
    return partial(Joined, tmp_path)


def switch(**cells):
    return feature("sw", "switch", (100, 0), **cells)


def test_ends_within_the_tolerance_meet_and_a_wider_gap_is_reported(join):
    near = feature("near", "line", (100.3, 0.3), (100, 100))  # 0.42 m
    far = feature("far", "line", (100, 101.2), (100, 200))
    joined = join([WEST, near, far])
    assert joined.meetings == ["near west"]
    (warning,) = joined.warnings
    assert "row 2: near miss: near at (100, 100) is 1.20 m from far" in warning
    assert join([WEST, near, far], tolerance_m=1.5).meetings == ["far near", "near west"]


def test_near_misses_past_the_first_twenty_are_counted(join):
    houses = [feature(f"h{n}", "load", (7 * n + 7, 1 + n / 10)) for n in range(25)]
    *each, rest = join([MAIN, *houses]).warnings
    assert len(each) == 20
    assert "h0 at (7, 1) is 1.00 m from main" in each[0]
    assert "more near misses (5: h20 at (147, 3) is 3.00 m from main" in rest


def test_systems_do_not_meet(join):
    pipe = feature("pipe", "pipe", (100, 0), (100, 50), system="water")
    joined = join([WEST, EAST, pipe])
    assert (joined.meetings, joined.warnings) == (["east west"], [])


def test_lines_that_cross_do_not_meet(join):
    assert join([MAIN, feature("over", "line", (100, -50), (100, 0), (100, 50))]).meetings == []


def test_a_switch_at_a_point_parts_its_two_lines(join):
    assert join([WEST, EAST, switch()]).meetings == ["east sw", "sw west"]


def test_a_device_is_known_by_the_usual_words_for_it(join):
    # Only a fuse or a transformer on a main line is taken to serve the branch at its point.
    joined = join([MAIN, NORTH, feature("f", "Fuse Cut-out", (100, 0))])
    assert any("serve only the branch" in warning for warning in joined.warnings)


def test_a_switch_of_no_length_is_a_point(join):
    flat = feature("sw", "switch", (100, 0), (100, 0))
    assert join([WEST, EAST, flat]).meetings == ["east sw", "sw west"]


@pytest.mark.parametrize("kind", ["source", "load"])
def test_a_switch_at_the_end_of_a_line_lies_between_it_and_the_point_there(join, kind):
    assert join([WEST, switch(), feature("end", kind, (100, 0))]).meetings == ["end sw", "sw west"]


@pytest.mark.parametrize(
    "others",
    [
        [WEST, EAST, NORTH],
        [WEST, EAST, SHOP],
        [MAIN, NORTH],
        [MAIN, SHOP],
        [WEST, SHOP, feature("gen", "source", (100, 0))],
        [WEST, EAST, feature("fuse", "fuse", (100, 0))],
    ],
)
def test_a_switch_whose_sides_cannot_be_told_is_refused(join, others):
    with pytest.raises(InputError, match=r"at \(100, 0\) meets others .* column 'feeds'"):
        join([switch(), *others])


@pytest.mark.parametrize(
    ("others", "feeds", "meetings"),
    [
        ([WEST, EAST, NORTH], "North", ["east sw west", "north sw"]),
        ([WEST, EAST, SHOP], "east", ["east sw", "shop sw west"]),
        ([WEST, EAST, SHOP], "east; shop", ["east shop sw", "sw west"]),
        ([MAIN, NORTH], "north", ["main~1 main~2 sw", "north sw"]),
        ([MAIN, NORTH], "main", ["main~1 north sw", "main~2 sw"]),
        (
            [WEST, EAST, SHOP, feature("tx", "transformer", (100, 0), feeds="shop")],
            "tx",
            ["east sw west", "shop tx", "sw tx"],
        ),
    ],
)
def test_feeds_says_what_is_beyond_a_device(join, others, feeds, meetings):
    assert join([switch(feeds=feeds), *others]).meetings == meetings


@pytest.mark.parametrize(
    ("first", "second", "problem"),
    [
        ("nobody", "east", "feeds 'nobody', which is not there"),
        ("east", "east", "feeds east, as fuse does"),
        ("fuse", "sw", "feeds itself"),
    ],
)
def test_a_wrong_feeds_is_refused(join, first, second, problem):
    with pytest.raises(InputError, match=problem):
        join([WEST, EAST, switch(feeds=first), feature("fuse", "fuse", (100, 0), feeds=second)])


def test_a_fuse_drawn_a_foot_along_its_lateral_belongs_to_it(join):
    joined = join([WEST, EAST, NORTH, feature("fuse", "fuse", (100, 0.3))])
    assert (joined.meetings, joined.warnings) == (["east fuse west", "fuse north"], [])


def test_a_transformer_with_a_load_hangs_on_the_line_that_goes_on(join):
    joined = join([GRID, WEST, EAST, SHOP, feature("tx", "transformer", (100, 0))])
    assert (joined.at("tx", "from"), joined.at("tx", "to")) == ({"west", "east"}, {"shop"})
    assert "taken to serve only the branch or loads" in joined.warnings[0]


def test_a_switch_beside_its_line_is_refused_rather_than_bypassed(join):
    with pytest.raises(InputError, match=r"row 3: sw at \(100, 0.8\) is on no line"):
        join([WEST, EAST, feature("sw", "switch", (100, 0.8), state="open")])


def test_a_switch_on_one_circuit_is_not_given_to_another_that_ends_beside_it(join):
    other = feature("other", "line", (0, 0.3), (200, 0.3))
    with pytest.raises(InputError, match="middle of other, and is near the ends of other lines"):
        join([WEST, EAST, other, feature("sw", "switch", (100, 0.3))])


def test_a_switch_drawn_over_unbroken_lines_is_reported(join):
    joined = join([WEST, EAST, feature("sw", "switch", (98, 0), (102, 0), state="open")])
    assert "some switches are bypassed" in joined.warnings[-1]


def test_a_device_on_the_middle_of_a_line_parts_it(join):
    assert not any("bypassed" in warning for warning in join([MAIN, switch()]).warnings)
    against_the_line = [MAIN, feature("well", "source", (200, 0)), feature("p", "pump", (100, 0))]
    assert join(against_the_line).at("p", "from") == {"main~2"}


def test_a_switch_of_short_lines_is_not_cut_out(join):
    #  west --- a -- sw -- b --- east, with 0.1 m each
    parts = [("a", "line", 100, 100.1), ("sw", "switch", 100.1, 100.2), ("b", "line", 100.2, 100.3)]
    short = [feature(id, kind, (start, 0), (stop, 0)) for id, kind, start, stop in parts]
    joined = join([WEST, *short, feature("east", "line", (100.32, 0), (200, 0))])
    assert (joined.meetings, joined.warnings) == (["a sw", "a west", "b east", "b sw"], [])


def test_a_chain_of_snaps_is_refused(join):
    drops = [feature(f"d{n}", "line", (0.4 * n, 0), (20 * n, 50)) for n in range(5)]
    with pytest.raises(InputError, match=r"snap one to the next over 1.60 m \(5: d0"):
        join(drops)


def test_a_tolerance_that_swallows_the_map_is_refused(join):
    with pytest.raises(InputError, match="over 30 others within 50 m"):
        join([feature(f"h{n}", "load", (n, 0)) for n in range(40)], tolerance_m=50)
    with pytest.raises(InputError, match="must be 0 to 100 m"):
        join([WEST], tolerance_m=math.nan)


def test_joining_two_whole_junctions_is_reported(join):
    other = [feature(f"b{n}", "line", (100, 0.3), (200 * n, 30)) for n in (0, 1)]
    joined = join([WEST, EAST, *other])
    assert joined.meetings == ["b0 b1 east west"]
    assert "different circuits, lower it (1: east and b0 (0.30 m))" in joined.warnings[0]


def test_a_tapped_line_is_cut_and_its_impedance_shared_by_length(join):
    main = feature("main", "line", (0, 0), (100, 0), (100, 100), r1=2, x1=4, capacity=300)
    lateral = feature("lateral", "line", (50, 0.2), (50, 60))
    joined = join([main, lateral, feature("sw", "switch", (100, 50))])
    assert joined.meetings == ["lateral main~1 main~2", "main~2 sw", "main~3 sw"]
    parts = [[joined.rows[f"main~{n}"][c] for c in ("r1", "x1", "capacity")] for n in (1, 2, 3)]
    assert parts == [["0.5", "1", "300"], ["1", "2", "300"], ["0.5", "1", "300"]]  # 50, 100, 50 m
    assert "ID~* names all the parts (1: main)" in joined.warnings[0]


def test_a_line_is_not_joined_to_a_junction_that_it_passes(join):
    joined = join([WEST, EAST, feature("other", "line", (100, -50), (100, 50))])
    assert joined.meetings == ["east west"]
    assert "not joined to it; if they should be, break them there" in joined.warnings[0]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ([MAIN, feature("x", "line", (100, -9), (100, 9))], "middle of main and of x"),
        ([feature("sw", "switch", (0, 0), (200, 0))], "a switch that cannot be cut"),
        ([feature("l", "line", (0, 0), (200, 0), operable=True)], "a line that cannot be cut"),
    ],
)
def test_a_tap_that_could_mislead_is_refused(join, lines, problem):
    with pytest.raises(InputError, match=problem):
        join([SHOP, *lines])


def test_a_ring_needs_a_second_node(join):
    ring = feature("ring", "line", (0, 0), (200, 0), (200, 50), (0, 0))
    assert join([GRID, ring, SHOP]).meetings == ["grid ring~1 ring~2", "ring~1 ring~2 shop"]
    with pytest.raises(InputError, match="both ends of ring are at the node"):
        join([GRID, ring])


def test_a_pump_leads_away_from_the_only_source_however_its_pipes_are_drawn(join):
    west, east = (
        feature("west", "pipe", (100, 0), (0, 0)),
        feature("east", "pipe", (200, 0), (100, 0)),
    )
    joined = join([GRID, west, east, feature("pump", "pump", (100, 0))])
    assert (joined.at("pump", "from"), joined.at("pump", "to")) == ({"west"}, {"east"})
    assert "against the way their lines are drawn (1: pump)" in joined.warnings[0]


def test_a_pump_between_sources_follows_its_pipes_or_is_refused(join):
    sources = [GRID, feature("tower", "tank", (200, 0)), feature("pump", "pump", (100, 0))]
    joined = join([*sources, EAST, WEST])
    assert joined.at("pump", "to") == {"east"}
    assert "take their direction from the way their lines are drawn" in joined.warnings[0]
    with pytest.raises(InputError, match="which way pump leads"):
        join([*sources, WEST, feature("east", "pipe", (200, 0), (100, 0))])


def test_a_transformer_drawn_as_a_line_towards_the_source_is_reported(join):
    joined = join([GRID, WEST, feature("tx", "transformer", (200, 0), (100, 0))])
    assert joined.at("tx", "to") == {"west"}
    assert "are drawn towards all the sources" in joined.warnings[0]


@pytest.mark.parametrize(
    "wkt",
    [
        "MULTILINESTRING ((100 0, 150 0), (150.2 0, 200 0))",
        "MULTILINESTRING ((200 0, 170 0), (100 0, 130 0), (170 0, 130 0))",
        "LINESTRING Z (100 0 12, 200 0 15)",
        "GEOMETRYCOLLECTION (LINESTRING (100 0, 200 0))",
    ],
)
def test_parts_that_make_one_path_are_one_line(join, wkt):
    drawn = [WEST, shaped("east", "line", wkt), shaped("end", "load", "MULTIPOINT (200 0)")]
    assert join(drawn).meetings == ["east end", "east west"]


@pytest.mark.parametrize(
    ("kind", "wkt", "problem"),
    [
        ("line", "MULTILINESTRING ((0 0, 9 0), (20 0, 30 0))", "do not make one path"),
        ("line", "MULTILINESTRING ((0 0, 9 0), (9 0, 9 9), (9 0, 20 0))", "do not make one path"),
        ("source", "POLYGON ((0 0, 8 0, 8 4, 0 0))", "source x is a polygon"),
        ("load", "LINESTRING (0 0, 9 0)", "load x is a line; draw it as one point"),
        ("load", "MULTIPOINT (0 0, 9 0)", "several points"),
    ],
)
def test_other_shapes_need_node_ids(join, kind, wkt, problem):
    with pytest.raises(InputError, match=problem):
        join([WEST, shaped("x", kind, wkt)])
    nodes = {"to": "b", "from": "a"} if kind == "line" else {"to": "b"}
    assert {"x", "y"} <= {*join([WEST, shaped("x", kind, wkt, **nodes)]).rows["x"]}


def named(drawn, start, stop):
    return {**drawn, "properties": {**drawn["properties"], "from": start, "to": stop}}


def test_node_ids_outrank_geometry(join):
    joined = join([named(WEST, "a", "b"), named(EAST, "c", "d"), GRID])
    assert (joined.meetings, joined.rows["grid"]["from"]) == (["grid west"], "a")
    assert (joined.rows["east"]["x"], joined.rows["east"]["y"]) == ("200", "0")


def test_a_line_drawn_against_its_node_ids_is_turned(join):
    joined = join([named(WEST, "a", "b"), named(EAST, "c", "b"), feature("end", "load", (200, 0))])
    assert (joined.rows["end"]["from"], joined.rows["east"]["x"]) == ("c", "100")


def test_a_switch_takes_the_node_ids_of_its_lines(join):
    row = join([named(WEST, "a", "b"), named(EAST, "c", "d"), switch()]).rows["sw"]
    assert (row["from"], row["to"]) == ("b", "c")
    assert (
        join([named(WEST, "a", "b"), EAST, named(switch(), "c", "b")]).rows["east"]["from"] == "c"
    )


@pytest.mark.parametrize(
    ("drawn", "problem"),
    [
        ([named(WEST, "a", "b"), named(EAST, "b", "c"), switch()], "both ends of sw"),
        ([named(WEST, "a", "b"), named(EAST, "c", "d"), SHOP], "both the nodes 'b' and 'c'"),
        ([WEST, EAST, named(switch(), "b", "c")], "could be on either side"),
    ],
)
def test_geometry_that_node_ids_leave_open_is_refused(join, drawn, problem):
    with pytest.raises(InputError, match=problem):
        join(drawn)


def test_a_reactance_called_x_is_not_taken_for_a_position(join):
    row = join([feature("l", "line", (0, 0), (70, 0), r=0.1, x=0.4)]).rows["l"]
    assert (row["x1"], row["x"]) == ("0.4", "70")


def test_nodes_keep_their_names_when_rows_are_reordered_moved_or_added(join):
    def nodes(drawn):
        rows = join(drawn).rows
        return {id: (rows[id].get("from"), rows[id].get("to")) for id in ("west", "east", "sw")}

    moved = feature("east", "line", (100.2, 0), (230, 40))
    later = [feature("a-new-load", "load", (230, 40)), switch(), moved, WEST, GRID]
    assert nodes(later) == nodes([GRID, WEST, EAST, switch()])


@pytest.mark.parametrize("seed", sweep(range(200), sample=range(5)))
def test_a_random_network_drawn_carelessly_comes_back_as_it_was_made(join, seed):
    chance = random.Random(seed)

    def about(x, y):  # so any two are within 0.34 * sqrt(2) = 0.48 m
        return 40 * x + chance.uniform(-0.17, 0.17), 40 * y + chance.uniform(-0.17, 0.17)

    drawn, nodes = [], {(x, y): [] for x in range(6) for y in range(6)}
    for x, y in list(nodes):
        for far in ((x + 1, y), (x, y + 1)):
            if far not in nodes or chance.random() < 0.3:
                continue
            id, middle = f"l{len(drawn)}", ((x + far[0]) / 2, (y + far[1]) / 2)
            spans = {id: [(x, y), far]}
            if chance.random() < 0.4:
                spans = {f"{id}a": [(x, y), middle], f"{id}b": [middle, far]}
                drawn.append(feature(f"{id}s", "switch", about(*middle)))
                nodes.update({line: [line, f"{id}s"] for line in spans})
            for line, ends in spans.items():
                drawn.append(feature(line, "line", *(about(*p) for p in chance.sample(ends, 2))))
                for end in set(ends) - {middle}:
                    nodes[end].append(line)
        if chance.random() < 0.5:
            drawn.append(feature(f"h{x}{y}", "load", about(x, y)))
            nodes[x, y].append(f"h{x}{y}")
    chance.shuffle(drawn)
    assert join(drawn).meetings == sorted(" ".join(sorted(n)) for n in nodes.values() if n[1:])
