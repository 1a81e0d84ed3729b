"""Each public network is the same network, flow and plan from the database as from its files."""

import functools

import pytest
from support.oracles.epanet_oracle import LIBRARY
from support.oracles.oracle import IEEE9500, MODELS
from support.running.stored_models import contents, plan_of, store
from support.selection import sweep

import gtadb
from gtadb.formats.model_json.reader import exported
from gtadb.formats.writing import write_whole

pytestmark = pytest.mark.filterwarnings("ignore::Warning:pandapower")
CITY = "coupled/infrarisk-{0}/power/{1}power.json coupled/infrarisk-{0}/water/{2}water.inp"
NETWORKS = [
    *(f"opendss/{model}" for model in MODELS),
    *(f"library:{name}.inp" for name in ("Net1", "Net3", "Net6", "ky4", "ky10")),
    "epanet/micropolis/MICROPOLIS_v1.inp",
    CITY.format("simple", "", ""),
    CITY.format("micropolis", "low/", "med/"),
    *(f"example:{name}" for name in ("ship", "town", "utility")),
]
# The sample is the smallest network of each format that has controls or dependencies.
SAMPLE = [
    "opendss/ieee13/13Bus/IEEE13Nodeckt.dss",
    "library:Net1.inp",
    CITY.format("simple", "", ""),
    *(f"example:{name}" for name in ("ship", "town")),
]


@functools.lru_cache(1)
def from_files(shared, files):
    """The network, what to fail, and its flow and plan."""
    paths = [
        file
        if file.startswith("example:")
        else LIBRARY / file.removeprefix("library:")
        if file.startswith("library:")
        else shared / "networks" / file
        for file in files.split()
    ]
    network = gtadb.read(*paths)
    lines = [c.id for c in network if c.kind in ("line", "pipe")]
    fail = lines[len(lines) // 2]
    return network, fail, gtadb.power_flow(network), gtadb.restore(network, fail, "hybrid")


@pytest.fixture(params=sweep(NETWORKS, sample=SAMPLE), scope="module")
def original(request, shared):
    return from_files(shared, request.param)


def test_stored_and_pulled_it_gives_the_same_flow_and_plan(original, database, name, cli):
    assert_same(original, database, name, cli)


@pytest.mark.parametrize("server", ["neo4j"], indirect=True)
@pytest.mark.thorough
def test_so_does_one_that_is_sent_in_several_batches(shared, database, name, cli):
    assert_same(from_files(shared, f"opendss/{IEEE9500}"), database, name, cli)


def assert_same(original, database, name, cli):
    network, fail, flow, plan = original
    store(database, name, network)
    pulled = gtadb.read(name)
    assert contents(pulled) == contents(network)
    assert gtadb.power_flow(pulled) == flow
    stored = cli("restore", name, "--fail", fail, "--algorithm", "hybrid")
    assert plan_of(stored) == plan_of(plan.to_dict())


def test_an_exported_file_loses_nothing(original, tmp_path):
    write_whole(tmp_path / "model.json", exported(original[0]))
    assert contents(gtadb.read(tmp_path / "model.json")) == contents(original[0])
