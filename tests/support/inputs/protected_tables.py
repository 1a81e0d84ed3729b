"""Random feeders with breakers, reclosers, fuses, disconnectors, generation and ties."""

import random

import gtadb
from support.inputs.random_tables import Case, Row

DEVICES = ("breaker", "recloser", "fuse", "disconnector", "switch")


def protected_case(seed):
    """Two or three radial feeders in their normal state. A third of the cases have tight limits."""
    dice, case = random.Random(seed), Case()
    is_tight, nodes = seed % 3 == 0, []

    def add(kind, *ends, **fields):
        row = Row(f"{kind}{len(case.rows)}", "electric", kind, ends, **fields)
        if kind in DEVICES:
            row.operable = dice.random() < 0.95
            row.automatic = row.operable and kind != "fuse" and dice.random() < 0.5
        case.rows.append(row)
        return row

    for feeder in "abc"[: dice.choice((2, 2, 3))]:
        source, own, demand = add("source", f"{feeder}-bus"), [f"{feeder}0"], 0
        add(dice.choice(("breaker",) * 5 + ("switch", "disconnector")), *source.nodes, own[0])
        for number in range(1, dice.randint(3, 6)):
            own.append(f"{feeder}{number}")
            above = dice.choice(own[-3:-1])
            if dice.random() < 0.6:
                add("line", above, above := f"{own[-1]}-pole")
            add(dice.choice((*DEVICES[1:], "switch", "disconnector")), above, own[-1])
        for node in own:
            if dice.random() < 0.7:
                load = add("load", node, demand=dice.choice((10, 20, 40)))
                load.priority, demand = dice.choice((1, 1, 1, 3)), demand + load.demand
            if dice.random() < 0.15:
                add("der", node, demand=5, operable=dice.random() < 0.3)
        source.capacity = demand + dice.choice((10, 30, 60)) if is_tight else None
        nodes.append(own)
    for _ in range(dice.choice((1, 2, 3))):
        ends = (dice.choice(own) for own in dice.sample(nodes, 2))
        add(dice.choice(("switch", "switch", "recloser", "disconnector")), *ends, on=False)
    if dice.random() < 0.3:
        add("generator", dice.choice(dice.choice(nodes)), on=False, capacity=50)
    return case


def table(folder, text, *needs):
    """Read a table whose rows are separated by white space, and what needs what."""
    paths = [folder / "components.csv", folder / "dependencies.csv"]
    paths[0].write_text("\n".join(text.split()))
    paths[1].write_text("\n".join(["component,needs", *needs]))
    return gtadb.read(*paths[: 1 + bool(needs)])


def orders(plan):
    """A plan's steps in a few words each."""
    return [
        f"{'confirm' if s.tripped else 'parallel' if s.parallel else s.action} {s.component}"
        for s in plan.steps
    ]


def states(tags=(), **positions):
    """The rows of a table of states."""
    rows = [{"id": id, "state": state} for id, state in positions.items()]
    return rows + [{"id": id, "tag": "Crew at work"} for id in tags]


def left_by(plan):
    """The rows that report the positions and locks in which a plan ends."""
    last = {step.component: step.state or f"{step.action}ed" for step in plan.steps}
    return states(**last)
