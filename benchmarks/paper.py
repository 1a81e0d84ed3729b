"""Repeats the paper's first experiment on the synthetic utility, beside the paper's tables 2-4.

python benchmarks/paper.py
"""

from collections import Counter

from measure import show

import gtadb

ALGORITHMS = ("from-loads", "from-sources", "hybrid", "cotree", "daop")
# By number of stages, in the order of ALGORITHMS. The paper ran DAOP in one stage only.
TABLES = {
    "Table 2: time, s": (
        lambda plan: f"{plan.seconds:.2f}",
        {1: [7.3, 12.7, 20.4, 8.4, 335], 2: [14.2, 14.4, 44.2, 16.6]},
    ),
    "Table 3: loads served, %": (
        lambda plan: f"{100 * len(plan.served) / (len(plan.served) + len(plan.unserved)):.1f}",
        {1: [98.7, 98.5, 98.7, 98.7, 86.1], 2: [98.7, 98.7, 98.7, 98.6]},
    ),
    "Table 4: phase imbalance, %": (
        lambda plan: f"{100 * plan.phase_imbalance:.2f}",
        {1: [21.57, 18.29, 16.57, 13.86, 17.29], 2: [19, 18.86, 16.86, 11.42]},
    ),
    "Switch operations": (lambda plan: plan.operations, {}),
}


def main():
    utility = gtadb.read("example:utility")
    gtadb.restore(utility, three_phase=True)  # prepares what all the algorithms share
    plans = {
        stages: [gtadb.restore(utility, (), a, stages=stages, three_phase=True) for a in ALGORITHMS]
        for stages in (1, 2)
    }
    for title, (figure, paper) in TABLES.items():
        rows = []
        for stages, label in ((1, "1 stage"), (2, "2 stages")):
            rows.append([f"{label}, gtadb", *map(figure, plans[stages])])
            if paper:
                rows.append([f"{label}, paper", *paper[stages]])
        show([title, *ALGORITHMS], rows)
    reasons = Counter(load.reason for load in plans[1][ALGORITHMS.index("hybrid")].unserved)
    show(["Why Hybrid leaves a load unserved", "Loads"], reasons.most_common())


if __name__ == "__main__":
    main()
