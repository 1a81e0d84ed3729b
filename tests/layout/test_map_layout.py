"""Where the map puts nodes and missions."""

import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.spatial import KDTree

import gtadb
from gtadb.layout import lay_out
from gtadb.model.component import Component
from gtadb.model.network import Network, Node


def model(text, *extra, **places):
    """`a-b` is a line, `a/b` a closed switch, `a~b` an open one and `*a` a source.

    Names in capitals are nodes of the water system.
    """
    components = []
    for word in text.split():
        mark = next(mark for mark in "*-/~" if mark in word)
        kind = {"*": "source", "-": "line"}.get(mark, "switch")
        nodes = tuple(filter(None, word.split(mark)))
        components.append(
            Component(
                id=f"{system(word)}.{word}",
                system=system(word),
                kind=kind,
                nodes=nodes,
                on=mark != "~",
            )
        )
    nodes = {(system(name), name): Node(x=x, y=y) for name, (x, y) in places.items()}
    return Network([*components, *extra], nodes)


def system(name):
    return "water" if name.isupper() else "electric"


def mission(id, *needs):
    return Component(id=id, system="mission", kind="mission", needs_all=needs)


def points(network):
    return {name: complex(*place) for (_, name), place in lay_out(network).nodes.items()}


def closest(places):
    xy = [(p.real, p.imag) for p in places]
    return KDTree(xy).query(xy, k=2)[0][:, 1].min()


def crossings(network):
    at = points(network)
    lines = [[at[n] for n in c.nodes] for c in network if len(c.nodes) == 2]

    def splits(a, b, c, d):
        return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < -1e-12

    return sum(splits(*p, *q) and splits(*q, *p) for p, q in combinations(lines, 2))


def apart(at):
    """Return whether a horizontal or vertical line separates the two systems."""
    a, b = (np.array([p for n, p in at.items() if n.isupper() == up]) for up in (True, False))
    return any(
        part(p).max() < part(q).min() for part in (np.real, np.imag) for p, q in [(a, b), (b, a)]
    )


def test_coordinates_are_kept_but_for_shift_and_scale():
    # 8 wide, so 125 to the unit. Numbers this small could be degrees, and are not.
    layout = lay_out(model("a-b b-c", a=(2, 50), b=(10, 50), c=(10, 54)))
    assert list(layout.nodes.values()) == [(0, 0), (1000, 0), (1000, 500)]
    assert layout.notes == ()


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    at = points(model("a-b b-c", a=(10, 59.99), b=(10.02, 59.99), c=(10.02, 60.01)))
    assert at == pytest.approx({"a": 0, "b": 500, "c": 500 + 1000j})


def test_nodes_without_coordinates_divide_the_way_between_their_neighbours():
    network = model("a-b b-c c-d d-e", a=(100, 7), e=(500, 7))
    assert list(points(network).values()) == pytest.approx([0, 250, 500, 750, 1000])
    assert lay_out(network).notes == (
        "3 of 5 electric nodes have no coordinates and are placed automatically.",
    )


def test_secondaries_stand_beside_their_pole_and_not_on_each_other():
    # a - b - c, 500 apart; the transformer t is half of that from b, square to the line.
    at = points(model("a-b b-c b-t t-u t-v t-w", a=(1, 1), b=(2, 1), c=(3, 1)))
    assert (at["t"] - at["b"]).real == pytest.approx(0, abs=1e-6)
    assert abs(at["t"] - at["b"]) == pytest.approx(250)
    assert closest(at.values()) == pytest.approx(250)


@pytest.mark.parametrize("wrong", [(0, 0), (9e6, 5e5), (math.nan, 1), (math.inf, 1)])
def test_a_wild_coordinate_does_not_shrink_the_rest(wrong):
    places = {name: (5e5 + 10 * i, 5e5) for i, name in enumerate("abcde")} | {"c": wrong}
    network = model("a-b b-c c-d d-e", **places)
    assert list(points(network).values()) == pytest.approx([0, 250, 500, 750, 1000])
    assert "1 of 5" in lay_out(network).notes[0]


def test_the_origin_is_a_place_for_one_node_and_a_placeholder_for_scattered_ones():
    text, places = "a-b b-c c-d d-e e-f f-g", {n: (i, 1) for i, n in enumerate("abcdefg")}
    assert lay_out(model(text, **places | {"b": (0, 0)})).notes == ()
    at = points(model(text, **places | dict.fromkeys("bdf", (0, 0))))
    assert list(at.values()) == pytest.approx([1000 * i / 6 for i in range(7)])


def test_one_point_for_all_is_no_coordinates():
    network = model("*a a-b b-c", **dict.fromkeys("abc", (0, 0)))
    assert points(network) == points(model("*a a-b b-c"))
    assert "too few usable coordinates" in lay_out(network).notes[0]


def test_a_switch_of_no_length_takes_a_quarter_of_the_line_that_it_feeds():
    at = points(model("*a a/b b-c", a=(1, 1), b=(1, 1), c=(9, 1)))
    assert at == pytest.approx({"a": 0, "b": 250, "c": 1000})


def test_systems_on_top_of_each_other_are_parted_by_one_small_shift():
    places = {name: (i, i % 2) for i, name in enumerate("abc", 1)}
    at = points(model("a-b b-c A-B B-C", **places, **{n.upper(): p for n, p in places.items()}))
    shifts = [at[name.upper()] - at[name] for name in "abc"]
    assert shifts == pytest.approx([shifts[0]] * 3, rel=0.02)
    assert abs(shifts[0]) == pytest.approx(abs(at["b"] - at["a"]) / 4, rel=0.02)


def test_systems_in_one_frame_are_overlaid():
    at = points(model("a-b A-B", a=(10, 15), b=(20, 15), A=(15, 10), B=(15, 20)))
    assert at == pytest.approx({"a": 500j, "b": 1000 + 500j, "A": 500, "B": 500 + 1000j})


@pytest.mark.parametrize(
    "water",
    [
        {"A": (1.6e6, 1.2e7), "B": (1.7e6, 1.3e7)},  # far off
        {"A": (8, 2), "B": (40, 30)},  # inside, but in other units
        {"A": (100.1, 45.1), "B": (100.2, 45.2)},  # inside, but in degrees
        {},
    ],
)
def test_systems_in_different_frames_stand_side_by_side(water):
    network = model("a-b A-B", a=(1, 1), b=(400, 400), **water)
    at = points(network)
    assert apart(at)
    assert abs(at["A"] - at["B"]) > 200
    assert len(lay_out(network).notes) == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_has_no_crossings(seed):
    pick = random.Random(seed).randrange
    network = model("*n0 " + " ".join(f"n{pick(max(0, i - 9), i)}-n{i}" for i in range(1, 120)))
    assert crossings(network) == 0
    assert closest(points(network).values()) > 1000 / 120


def test_tied_feeders_are_neighbours():
    at = points(model("*s s-a s-b s-c s-d s-e s-f a~d b~f c~e"))
    row = "".join(sorted("abcdef", key=lambda name: at[name].real))
    assert {frozenset(row[i : i + 2]) for i in (0, 2, 4)} == set(map(frozenset, ["ad", "bf", "ce"]))


def test_a_tie_along_a_trunk_is_not_hidden_by_it():
    at = points(model("*a a-b b-c c-d d-e b~e"))
    assert at["a"].imag == at["d"].imag != at["e"].imag


def test_a_grid_of_pipes_comes_out_as_a_grid():
    rows = [[f"N{i}X{j}" for j in range(6)] for i in range(6)]
    pipes = [pair for row in [*rows, *zip(*rows, strict=True)] for pair in pairwise(row)]
    network = model(" ".join(map("-".join, pipes)))
    at = points(network)
    lengths = [abs(at[a] - at[b]) for a, b in pipes]
    assert crossings(network) == 0
    assert max(lengths) < 1.3 * min(lengths)


def test_missions_stand_in_a_row_outside_across_from_what_they_need():
    # A square of side 10, and the row 1 below it: 11 high in all. Missions keep 10 / 5 apart.
    square = {"a": (10, 10), "b": (20, 10), "c": (20, 20), "d": (10, 20)}
    missions = mission("m", "electric.*a"), mission("n", "electric.a-b"), mission("o", "n")
    layout = lay_out(model("*a a-b b-c c-d", *missions, **square))
    assert list(layout.floating) == [4, 5, 6]
    expected = np.array([(0, 0), (5 - 1, 0), (5 + 1, 0)]) * 1000 / 11
    assert np.array(list(layout.floating.values())) == pytest.approx(expected)


def test_tiny_models():
    assert lay_out(Network([])).nodes == {}
    assert points(model("*a")) == points(model("*a", a=(3, 4))) == points(model("a-a")) == {"a": 0}
    circle = lay_out(Network([mission("m", "n"), mission("n", "m")]))
    assert circle.floating == {0: (0, 0), 1: (1000, 0)}


def test_a_chain_deeper_than_the_stack():
    at = points(model(" ".join(f"n{i}-n{i + 1}" for i in range(5000))))
    assert list(at.values()) == pytest.approx([i / 5 for i in range(5001)])


def assert_sound(network):
    layout = lay_out(network)
    assert set(layout.nodes) == {(c.system, name) for c in network for name in c.nodes}
    assert set(layout.floating) == {i for i, c in enumerate(network) if not c.nodes}
    places = np.array([*layout.nodes.values(), *layout.floating.values()])
    assert (*places.min(axis=0), places.max()) == (0, 0, 1000)
    assert closest(places @ [1, 1j]) > 1e-3
    assert lay_out(network) == layout


@pytest.mark.parametrize("name", ["ship", "town", "utility"])
def test_the_examples_with_and_without_their_coordinates(name):
    network = gtadb.read(f"example:{name}")
    assert lay_out(network).notes == ()
    assert_sound(network)
    assert_sound(Network(network.components))


@pytest.mark.parametrize("seed", range(60))
def test_any_tangle_of_links_and_coordinates_is_laid_out(seed):
    chance = random.Random(seed)
    names = [[f"{letter}{i}" for i in range(chance.randint(2, 20))] for letter in "nW"]
    words = {
        chance.choice("--/~").join(chance.sample(group, 2)) for group in names for _ in group
    } | {"*" + chance.choice(group) for group in names}
    share = chance.choice([0, 0.3, 1])
    places = {
        name: (chance.randrange(4), chance.randrange(4))
        for name in names[0] + names[1]
        if chance.random() < share
    }
    assert_sound(model(" ".join(sorted(words)), mission("m"), **places))
