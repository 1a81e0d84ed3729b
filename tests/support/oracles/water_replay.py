"""Replays a plan's steps in EPANET, to check which water loads it serves."""

from support.oracles.epanet_oracle import Epanet


def name(id):
    return id.partition(".")[2]


def assert_serves_what_it_claims(path, network, plan, pmin=14.06, stopped=()):
    with Epanet(path, pmin) as epanet:
        for step in plan.steps:
            if network[step.component].hydraulic and len(network[step.component].nodes) == 2:
                epanet.set(name(step.component), open=step.state == "on")
        for pump in stopped:
            epanet.set(name(pump), open=False)
        assert epanet.solve()
        drawing = {name(c.id) for c in network if c.is_load and c.hydraulic and c.demand}
        assert {name(id) for id in plan.served} & drawing == epanet.served() & drawing
