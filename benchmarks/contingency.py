"""Times the screening of every contingency on one core and on two, locally and through Dask.

    python benchmarks/contingency.py MODEL... [--algorithm A]

Prints a Markdown table. Each time includes starting the processes, but not the Dask cluster.
"""

import argparse
import logging

from measure import show, timed

import gtadb
from gtadb import contingency
from gtadb.model.options import ALGORITHMS, DEFAULT_ALGORITHM


def screened(network, algorithm, **how):
    """Time a screening on a copy of the network, so that no run reuses the work of another."""
    fresh = gtadb.Network(network, network.nodes, network.warnings)
    return timed(contingency, fresh, algorithm=algorithm, **how)


def through_dask(network, algorithm, workers):
    """Time a screening on a new local Dask cluster."""
    from distributed import LocalCluster  # here, or each plain process would import it too

    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
    ) as cluster:
        return screened(network, algorithm, scheduler=cluster.scheduler_address)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="+")
    parser.add_argument("--algorithm", choices=ALGORITHMS, default=DEFAULT_ALGORITHM)
    arguments = parser.parse_args()
    network, algorithm = gtadb.read(*arguments.models), arguments.algorithm
    gtadb.restore(network, algorithm=algorithm)  # loads the solvers, and compiles them if need be
    runs = {
        "One process": screened(network, algorithm, workers=1),
        "Two processes": screened(network, algorithm, workers=2),
        "Dask, one worker": through_dask(network, algorithm, 1),
        "Dask, two workers": through_dask(network, algorithm, 2),
    }
    unit, expected = runs["One process"]
    planned = sum(row.status == "planned" for row in expected)
    print(f"{len(expected)} contingencies, {planned} with a plan, by {algorithm}\n")
    show(
        ["Run", "Time", "Speed-up", "Same results"],
        [
            [name, f"{seconds:.1f} s", f"{unit / seconds:.2f}", "yes" if rows == expected else "NO"]
            for name, (seconds, rows) in runs.items()
        ],
    )


if __name__ == "__main__":
    main()
