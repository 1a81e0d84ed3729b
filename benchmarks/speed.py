"""Times the power flow and the algorithms against OpenDSS, and reports the load that plans restore.

    python benchmarks/speed.py NETWORKS CASES [--every-segment]

NETWORKS is a folder of OpenDSS models, and CASES is a file of faults. The output is Markdown tables
for docs/internals/benchmarks.md. Times are CPU times, and gtadb and OpenDSS run alternately.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from itertools import cycle
from pathlib import Path
from statistics import median

import opendssdirect
from measure import show

import gtadb
from gtadb.flow.systems import Solvers
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton

IEEE8500 = "ieee8500/Master.dss"
IEEE9500 = "ieee9500/Master-bal-initial-config.dss"
ALGORITHMS = ("from-loads", "from-sources", "hybrid", "cotree", "best")
REPEATS = 5


def timed(work, *arguments, **options):
    """Return the CPU seconds that a call takes, and its result."""
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


class Peer:
    """The reference: an OpenDSS circuit that is solved once and then has its controls off."""

    def __init__(self, master):
        opendssdirect.Basic.AllowChangeDir(False)
        self.master = master
        self.dss = dss = opendssdirect.dss.NewContext()
        dss.Error.EarlyAbort(False)
        dss.Command(f'redirect "{master.resolve()}"')
        dss.Command("set maxiterations=300 maxcontroliter=200")
        dss.Solution.Solve()
        dss.Command("set controlmode=off")

    def resolve(self, switch):
        """Return the seconds to solve after a switch opens, or None if that does not converge."""
        self.dss.Command(f"open {switch} 1")
        seconds, _ = timed(self.dss.Solution.Solve)
        converged = self.dss.Solution.Converged()
        self.dss.Command(f"close {switch} 1")
        self.dss.Solution.Solve()
        return seconds if converged else None


def resolves(network, peer):
    """Open each closed switch in turn, and yield its id and the seconds of OpenDSS and gtadb."""
    skeleton, solver = network.derived(Skeleton), network.derived(Solvers)["electric"]
    for switch in sorted(skeleton.normally_closed):
        if (switch := skeleton.component(switch)).is_switch:
            active = skeleton.mask(survivors(skeleton, skeleton.normally_closed - {switch}))
            pairs = [
                (
                    peer.resolve(switch.id),
                    timed(solver.solve, active, controls=False),
                )
                for _ in range(REPEATS)
            ]
            assert all(solution.converged for _, (_, solution) in pairs)
            if all(theirs for theirs, _ in pairs):
                yield switch.id, median(t for t, _ in pairs), median(ours for _, (ours, _) in pairs)
            if not peer.dss.Solution.Converged():
                peer = Peer(peer.master)


def two_plans(network, fail, algorithm):
    """Return the seconds for the first plan on a network and for a later one, and the plan."""
    fresh = gtadb.Network(network, network.nodes)
    (first, plan), (later, _) = (timed(gtadb.restore, fresh, fail, algorithm) for _ in range(2))
    return first, later, plan


def planning(network, name, faults, units):
    """Print each algorithm's time for the faults, in seconds and in units of one OpenDSS solve.

    `units` yields the seconds of a new OpenDSS solve each time that it is advanced.
    """
    rows = []
    for algorithm in ALGORITHMS:
        runs = [(*two_plans(network, fail, algorithm), next(units)) for fail in faults]
        first, later, plans, resolved = zip(*runs, strict=True)
        unit = median(filter(None, resolved))
        picks = (pick(seconds) for seconds in (first, later) for pick in (median, max))
        costs = [f"{s:.2f} s ({s / unit:,.0f})" for s in picks]
        over = (sum(seconds > most * unit for seconds in first) for most in (100, 500))
        rows.append([algorithm, *costs, *over])
    headers = ["First, median", "First, worst", "Later, median", "Later, worst"]
    show([f"{len(faults)} {name}", *headers, "Over 100 units", "Over 500 units"], rows)
    totals = [plan.totals[0] for plan in plans if plan.served]
    gaps = sorted(1 - total.demand_served / total.demand_bound for total in totals)
    print(f"best proves {sum(plan.optimal for plan in plans)} of {len(plans)} plans optimal.")
    print("Gaps to the upper bound:", *(f"{gap:.1%}" for gap in gaps if gap > 1e-9), end="\n\n")


def peak_megabytes(master, fail):
    """Return the peak memory of a whole `gtadb restore`, for the algorithm that needs most."""
    for algorithm in ALGORITHMS:
        command = ["-m", "gtadb", "restore", master, "--fail", fail, "--algorithm", algorithm]
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--every-segment", action="store_true", help="also fail each segment")
    arguments = parser.parse_args()
    cases = [json.loads(line) for line in arguments.cases.read_text().splitlines()]
    faults = [case["fail"] for case in cases if case["model"] == IEEE9500]
    # First, while this process is small: a child is charged with its parent's memory.
    peak = peak_megabytes(arguments.networks / IEEE9500, faults[-2][0])
    models = {c["model"]: None for c in cases} | {IEEE8500: None, IEEE9500: None}
    networks = {model: gtadb.read(arguments.networks / model) for model in models}

    rows = []
    for model in (IEEE8500, IEEE9500):
        switches, theirs, ours = zip(
            *resolves(networks[model], Peer(arguments.networks / model)), strict=True
        )
        ratios = [a / b for a, b in zip(theirs, ours, strict=True)]
        times = (f"{seconds * 1e3:.2f} ms" for seconds in (median(theirs), median(ours)))
        rows.append(
            [
                model.split("/")[0],
                len(ours),
                *times,
                f"1/{median(ratios):.1f}",
                f"1/{min(ratios):.1f}",
            ]
        )
    show(["Feeder", "Switches", "OpenDSS", "gtadb", "Median ratio", "Worst ratio"], rows)

    network = networks[IEEE9500]
    groups = {"listed faults": faults}
    if arguments.every_segment:
        part_of = network.derived(Skeleton).part_of
        lines = {part_of[p]: [c.id] for p, c in enumerate(network) if c.kind == "line"}
        groups["segments"] = list(lines.values())
    units = map(Peer(arguments.networks / IEEE9500).resolve, cycle(switches))
    for name, group in groups.items():
        planning(network, name, group, units)
    print(f"Peak memory of a whole command: {peak:.0f} MB\n")

    rows = []
    for case in cases:
        row = [case["model"].split("/")[0], case["fail"][0], f"{case['isolated_kw']:.0f}"]
        row.append(f"{case['served_kw']:.0f} ({case['operations']})")
        for algorithm in ALGORITHMS:
            plan = gtadb.restore(networks[case["model"]], case["fail"], algorithm)
            served = sum(total.demand_served for total in plan.totals)
            row.append(f"{served:.0f} ({plan.operations}{', loop' * bool(plan.loops)})")
        bound = sum(total.demand_bound for total in plan.totals)
        rows.append([*row, f"{bound:.0f}", f"{1 - served / bound:.1%}", "yes" * plan.optimal])
    show(["Feeder", "Fault", "Isolated", "Floor", *ALGORITHMS, "Bound", "Gap", "Optimal"], rows)


if __name__ == "__main__":
    main()
