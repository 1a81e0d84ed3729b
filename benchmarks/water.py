"""Times the check of a water state against EPANET, and times every algorithm on Net6.

    python benchmarks/water.py

The number in brackets after a plan's time is that time as a multiple of one bare EPANET solve.
"""

import sys
from pathlib import Path
from statistics import median

from measure import show
from speed import timed

import gtadb
from gtadb.model.options import ALGORITHMS
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.study import Study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.oracles.epanet_oracle import LIBRARY, Epanet

NET6 = LIBRARY / "Net6.inp"


def water_checks(network):
    """Yield the seconds for a bare EPANET solve and for gtadb's whole check of the same state.

    Each state has one standby pump or closed pipe turned on.
    """
    check = Check(study := Study(network, Scenario()))
    skeleton, normal, operable = study.skeleton, check.present, check.operable
    with Epanet(NET6) as epanet:
        for element in sorted(operable - normal.closed):
            name = skeleton.component(element).id.partition(".")[2]
            epanet.set(name, open=True)
            epanet.solve()
            yield timed(epanet.solve_again)[0], timed(check.judge, normal.closed | {element})[0]
            epanet.set(name, open=False)


def main():
    net6 = gtadb.read(NET6)
    bare, ours = zip(*water_checks(net6), strict=True)
    ratios = [a / b for a, b in zip(ours, bare, strict=True)]
    unit = median(bare)
    times = (f"{seconds * 1e3:.1f} ms" for seconds in (unit, median(ours)))
    row = [len(ours), *times, f"{median(ratios):.1f}", f"{max(ratios):.1f}"]
    show(["States", "Bare solve", "Check", "Median ratio", "Worst ratio"], [row])

    flows = gtadb.power_flow(net6).flows
    pipes = sorted((c.id for c in net6 if c.kind == "pipe" and c.on), key=flows.get)
    bursts = [pipes[len(pipes) * tenth // 10] for tenth in range(1, 10, 2)] + pipes[-2:]
    rows = []
    for algorithm in ALGORITHMS:
        seconds = [timed(gtadb.restore, net6, burst, algorithm)[0] for burst in bursts]
        picks = (median(seconds), max(seconds))
        rows.append([algorithm, *(f"{s:.2f} s ({s / unit:.0f})" for s in picks)])
    show([f"Net6, {len(bursts)} bursts", "Median", "Worst"], rows)


if __name__ == "__main__":
    main()
