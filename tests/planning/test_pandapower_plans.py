"""Plans for a pandapower net, replayed with `runpp`."""

import copy

import pytest

import gtadb
from gtadb.model.options import ALGORITHMS

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def oberrhein(tmp_path_factory):
    import pandapower
    import pandapower.networks

    net = pandapower.networks.mv_oberrhein()
    # With no names, every id is an index.
    for table in ("line", "switch", "load"):
        net[table]["name"] = None
    net.sgen["in_service"] = False
    path = tmp_path_factory.mktemp("oberrhein") / "net.json"
    pandapower.to_json(net, path)
    return net, gtadb.read(path)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS[:4])
@pytest.mark.parametrize("rank", [0, 3, 40])
def test_each_step_holds_in_pandapower(oberrhein, algorithm, rank):
    from pandapower import runpp, topology

    net, network = copy.deepcopy(oberrhein[0]), oberrhein[1]
    runpp(net)
    line = net.res_line.loading_percent.sort_values(ascending=False).index[rank]
    plan = gtadb.restore(network, f"line.{line}", algorithm)
    isolating = sum(step.purpose == "isolate" for step in plan.steps)
    for number, step in enumerate(plan.steps, 1):
        net.switch.loc[int(step.component.partition(".")[2]), "closed"] = step.state == "on"
        if number >= isolating:
            runpp(net)
            assert not net.res_line.i_ka[line] > 1e-9
            assert (
                max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max())
                <= 100.01
            )
            assert net.res_bus.vm_pu[net.load.bus].min() >= 0.9 - 1e-5
    dark = topology.unsupplied_buses(net)
    assert plan.served == {f"load.{n}" for n, bus in net.load.bus.items() if bus not in dark}
    assert len(plan.served) > len(net.load) - sum(
        id.startswith("load") for id in gtadb.impact(network, f"line.{line}").lost
    )
