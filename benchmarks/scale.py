"""Measures how CPU time and peak memory grow with the size of the model and of the outage.

python benchmarks/scale.py [COMPONENTS]...     by default 10000 100000 1000000
python benchmarks/scale.py shapes              a deep feeder and a long chain of dependencies
"""

import json
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from statistics import median

import utility_model
from measure import peak_mb, show

SIZES, TARGET = (10_000, 100_000, 1_000_000), 12
SHAPES = {
    "Feeder, {:,} deep": (utility_model.write_deep, (10_000, 100_000), "line5100"),
    "Chain of {:,} dependencies": (utility_model.write_chain, (10_000, 100_000), "line"),
}
FAULTS = [f"d{n + 1}f{n % 4}-line{n}.3" for n in range(7)]
"""These faults lie ever further from the head of a feeder, and exist in a model of any size."""
STORM_SPACING = 7  # districts between the faults of a storm


def main(arguments):
    with tempfile.TemporaryDirectory() as scratch:
        # Libraries and compiled kernels are loaded beforehand, by a model too small to count.
        warm = str(utility_model.write(f"{scratch}/warm", 2000))
        if arguments == ["shapes"]:
            for label, (write, sizes, fault) in SHAPES.items():
                runs = [child(warm, write(f"{scratch}/{label[0]}{n}", n), fault) for n in sizes]
                compare([label.format(size) for size in sizes], runs)
            return
        sizes = list(map(int, arguments)) or SIZES
        runs = [child(warm, utility_model.write(f"{scratch}/{n}", n), *FAULTS) for n in sizes]
        compare([f"{size:,}" for size in sizes], runs)


def compare(labels, runs):
    """Print the figures for each size, with the ratio of each to that for the size before."""
    rows = []
    for name in runs[-1]:
        figures = [run.get(name) for run in runs]
        ratios = (f"{more / less:.1f}" for less, more in pairwise(figures) if less)
        cells = ("" if f is None else f"{f:,.0f}" if f >= 100 else f"{f:.3g}" for f in figures)
        rows.append([name, *cells, ", ".join(ratios)])
    show(["", *labels, f"Ratios (target {TARGET})"], rows)


def child(*arguments):
    """Run this script in a child process, and return the JSON that it prints."""
    command = [sys.executable, __file__, "--child", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def child_measures(warm, folder, *faults):
    """Return the figures for the model in `folder`, after warming up on the model `warm`."""
    import gtadb

    def cpu(work, *arguments):
        start = time.process_time()
        result = work(*arguments)
        return time.process_time() - start, result

    gtadb.restore(gtadb.read(warm), "d0-pump")
    before, found = peak_mb(), {}
    found["Read, s"], network = cpu(gtadb.read, folder)
    found["First impact, s"], _ = cpu(gtadb.impact, network, faults[0])
    found["Later impact, s"] = median(cpu(gtadb.impact, network, fault)[0] for fault in faults)
    seconds, plans = zip(*(cpu(gtadb.restore, network, fault) for fault in faults), strict=True)
    found |= {"Plan, median, s": median(seconds), "Plan, worst, s": max(seconds)}
    found[f"Plans proven optimal, of {len(plans)}"] = sum(plan.optimal for plan in plans)
    del plans
    for count in (1, 10, 100) if len(faults) > 1 else ():
        storm = [f"d{n * STORM_SPACING}f1-line6.3" for n in range(count)]
        if storm[-1] in network:
            found[f"Plan for {count} far-apart faults, s"], _ = cpu(gtadb.restore, network, storm)
    found["Peak memory, MB"] = peak_mb() - before
    return found


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps(child_measures(*sys.argv[2:])))
    else:
        main(sys.argv[1:])
