"""Small random models of several systems, as rows and as the tables that a user would write."""

import csv
import random
from dataclasses import dataclass, field

import gtadb

COLUMNS = "id,system,kind,from,to,state,operable,automatic,capacity,demand,priority"
FAILURES = (
    "none",
    "line",
    "several",
    "closed switch",
    "open switch",
    "source",
    "load",
    "recorded",
    "any",
)
_PRIORITIES = (1, 1, 1, 1, 2, 5, 9, 0.5, 2.5, 0, -1)


@dataclass
class Row:
    id: str
    system: str
    kind: str
    nodes: tuple = ()
    on: bool = True
    failed: bool = False
    operable: bool = False
    automatic: bool = False
    capacity: float | None = None
    demand: float = 0
    priority: float = 1

    def cells(self):
        state = "failed" if self.failed else "on" if self.on else "off"
        words = ["yes" if flag else "no" for flag in (self.operable, self.automatic)]
        ends = (*self.nodes, "", "")[:2]
        demand = self.demand if self.kind in ("load", "der") else ""
        priority = self.priority if self.kind in ("load", "mission") else ""
        capacity = "" if self.capacity is None else self.capacity
        return [self.id, self.system, self.kind, *ends, state, *words, capacity, demand, priority]


@dataclass
class Case:
    rows: list = field(default_factory=list)
    needs: list = field(default_factory=list)  # (component, what it needs, "AND" or "OR")
    fail: list = field(default_factory=list)
    lock: list = field(default_factory=list)

    def __str__(self):
        lines = [",".join(map(str, row.cells())) for row in self.rows]
        lines += [",".join(need) for need in self.needs]
        return "\n".join([COLUMNS, *lines, f"fail={self.fail} lock={self.lock}"])

    def read(self, folder):
        tables = {"components.csv": [COLUMNS.split(","), *(row.cells() for row in self.rows)]}
        if self.needs:
            tables["dependencies.csv"] = [("component", "needs", "mode"), *self.needs]
        for name, lines in tables.items():
            with (folder / name).open("w", newline="") as file:
                csv.writer(file).writerows(lines)
        return gtadb.read(*(folder / name for name in tables))


def random_case(seed):
    """One model and its failure. Consecutive seeds take each kind of failure in turn."""
    maker = _Maker(seed)
    maker.system("electric", "switch", "line")
    for name, chance in (("water", 0.6), ("gas", 0.2)):
        if maker.chance(chance):
            maker.system(name, "valve", "pipe")
    maker.dependencies()
    maker.failures(FAILURES[seed % len(FAILURES)])
    maker.random.shuffle(maker.case.rows)
    return maker.case


def entangled_case(seed):
    """A random case in which much that conducts, or supplies, can lose service while it stays on.

    It also has check valves, negative loads, standbys behind the sources' breakers, and standby
    pumps at wells of their own.
    """
    case, dice = random_case(seed), random.Random(-seed)
    loads = [row for row in case.rows if row.kind == "load"]
    for row in list(case.rows):
        if row.kind in ("line", "pipe") and dice.random() < 0.3:
            row.kind = "transformer" if row.kind == "line" else "check-valve"
        if row.kind == "der" and dice.random() < 0.5:
            row.kind, row.demand = "load", -row.demand
        chance = {"source": 0.4, "transformer": 0.8, "line": 0.3, "pipe": 0.2, "switch": 0.05}
        if loads and dice.random() < chance.get(row.kind, 0):
            need = row.id, dice.choice(loads).id
            case.needs += [(*need, "AND")] * all(need != known[:2] for known in case.needs)
    for load in dice.sample(loads, min(len(loads), dice.choice((0, 1, 1, 2)))):
        spare = Row(f"spare_{load.id}", load.system, "generator", load.nodes, on=False)
        case.rows.append(spare)
    taps = [load for load in loads if load.system == "water"]
    if taps and dice.random() < 0.5:
        outlet = dice.choice(taps).nodes[0]
        case.rows.append(Row("spare_well", "water", "source", ("well",)))
        case.rows.append(Row("spare_pump", "water", "pump", ("well", outlet), on=False))
    return case


class _Maker:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.case = Case()
        self.automation = self.random.choice((0, 0.4, 0.4, 0.7, 1))
        self.tightness = self.random.choice((0, 0.3, 0.6, 0.9))

    def chance(self, probability):
        return self.random.random() < probability

    def add(self, system, kind, *nodes, **fields):
        row = Row(f"{kind}{len(self.case.rows)}", system, kind, nodes, **fields)
        if kind in ("switch", "valve"):
            row.operable = self.chance(0.9)
            if row.operable and self.chance(0.06):
                self.case.lock.append(row.id)
        row.automatic = (row.operable or not row.on) and self.chance(self.automation)
        self.case.rows.append(row)
        return row

    def some(self, *kinds, **fields):
        return [
            row
            for row in self.case.rows
            if (not kinds or row.kind in kinds)
            and all(getattr(row, name) == value for name, value in fields.items())
        ]

    def system(self, name, switch, line):
        """Trees from the sources, rated near their normal flow, and then what joins them."""
        pick, electric = self.random.choice, name == "electric"
        nodes, feeder, flow = [], {}, {}
        for _ in range(pick((1, 2, 2, 3) if electric else (1, 1, 2))):
            nodes.append(f"n{len(nodes)}")
            feeder[nodes[-1]] = self.add(name, "source", nodes[-1]), None
        roots = len(nodes)
        for _ in range(self.random.randint(4, 11) if electric else self.random.randint(3, 6)):
            above = pick(nodes[-4:])
            nodes.append(f"n{len(nodes)}")
            kind = pick((switch, switch, switch, line, line if electric else "pump"))
            if len(nodes) <= 2 * roots and self.chance(0.8):
                above, kind = nodes[-1 - roots], switch  # the feeder's breaker
            ends = (above, nodes[-1]) if self.chance(0.8) else (nodes[-1], above)
            row = self.add(name, kind, *ends, on=kind == line or self.chance(0.97))
            row.operable |= kind == "pump" and self.chance(0.4)
            feeder[nodes[-1]] = row, above
        for place, node in enumerate(nodes):
            net = 0
            for _ in range(pick((0, 1, 1, 1, 2)) if place >= roots else self.chance(0.15)):
                load = self.add(name, "load", node, operable=self.chance(0.12))
                load.demand, load.priority = pick((5, 10, 10, 20, 30, 42.5)), pick(_PRIORITIES)
                load.on = self.chance(0.97)
                net += load.demand
            if electric and net and self.chance(0.15):
                net -= self.add(name, "der", node, demand=net * pick((0.5, 1, 1.5))).demand
            while node:
                row, node = feeder[node]
                flow[row.id] = flow.get(row.id, 0) + net
        for row, _ in feeder.values():
            if self.chance(self.tightness):
                row.capacity = max(abs(flow[row.id]), 5) * pick((0.8, 1, 1, 1.25, 1.5, 2, 2, 3))

        def rating():
            return pick((10, 20, 30, 50, 80)) if self.chance(self.tightness + 0.15) else None

        for _ in range(pick((1, 2, 3, 4))):
            kind = switch if self.chance(0.85) else line if electric else pick((line, "pump"))
            on = kind == line or self.chance(0.12 if electric else 0.5)
            self.add(name, kind, *self.random.sample(nodes, 2), on=on, capacity=rating())
        for twin in self.some(switch, "pump", system=name):
            if self.chance(0.05 if twin.kind == switch else 0.4):
                self.add(name, twin.kind, *twin.nodes, on=self.chance(0.4), capacity=twin.capacity)
        if self.chance(0.35):
            node = pick(nodes)
            if self.chance(0.5):
                self.add(name, switch, "yard", node, on=self.chance(0.3))
                node = "yard"
            self.add(name, "generator", node, on=self.chance(0.2), capacity=rating())

    def dependencies(self):
        pick, needs = self.random.choice, {}
        loads, motors = self.some("load"), self.some("load", system="electric")

        def need(row, *others):
            for other in others:
                if other is not row:
                    needs.setdefault((row.id, other.id), "OR" if len(others) > 1 else "AND")

        def few(rows):
            return self.random.sample(rows, min(len(rows), pick((1, 1, 2))))

        for pump in self.some("pump"):
            if self.chance(0.7):
                need(pump, *few(motors))
        for generator in self.some("generator"):
            if self.chance(0.5):
                need(generator, *few(loads))
        coolers = self.some("load", "pump", system="water")
        if coolers and motors and self.chance(0.4):
            # A circle wherever this source is the one that feeds the motor.
            source = pick(self.some("source", "generator", system="electric"))
            cooler = pick(coolers)
            need(cooler, pick(motors))
            need(source, cooler, *few(loads)[: self.chance(0.5)])
        for _ in range(pick((0, 0, 1, 2))):
            others = self.some("load", "mission") or self.some()
            mission = self.add("mission", "mission", priority=pick(_PRIORITIES))
            for _ in range(pick((1, 2))):
                need(mission, *few(others))
        for _ in range(pick((0, 0, 0, 1, 3))):
            need(pick(self.some()), *few(self.some()))
        self.case.needs = [(*pair, mode) for pair, mode in needs.items()]

    def failures(self, kind):
        rows = {
            "line": self.some("line", "pipe", "pump"),
            "closed switch": self.some("switch", "valve", on=True),
            "open switch": self.some("switch", "valve", on=False),
            "source": self.some("source", "generator"),
            "load": self.some("load"),
            "recorded": self.some(on=True),
        }.get(kind) or self.some()
        count = {"none": 0, "several": self.random.randint(2, 3)}.get(kind, 1)
        for row in self.random.sample(rows, count):
            if kind == "recorded":
                row.failed = True
            else:
                self.case.fail.append(row.id)


def tight_case(seed):
    """A model with few switches and little room, in which the first choice is often wrong."""
    dice, case = random.Random(seed), Case(fail=["fault"])

    def add(name, kind, *nodes, system="electric", **fields):
        case.rows.append(Row(name, system, kind, nodes, operable=kind == "switch", **fields))
        return case.rows[-1]

    # A feeds the fault and three areas beyond it; B and C have an area each.
    add("A", "source", "a")
    add("fault", "line", "a", "n0")
    areas = {f"n{n}": f"n{dice.randrange(n)}" for n in (1, 2, 3)} | {"n4": "b", "n5": "c"}
    loads = []
    for area, above in areas.items():
        add(f"s-{area}", "switch" if area != "n5" else "line", above, area)
        demand, priority = dice.randint(2, 12) * 5, dice.choice((1, 1, 1, 2, 3))
        loads.append(add(f"l-{area}", "load", area, demand=demand, priority=priority))
    for source, own in (("B", loads[3]), ("C", loads[4])):
        add(source, "source", source.lower(), capacity=own.demand + dice.randint(2, 16) * 5)
    for n in range(3):
        near = dice.choice(list(areas)[: 3 + n // 2])
        far = dice.choice([node for node in ("n4", "n5", "n5", "n3") if node != near])
        add(f"t{n}", "switch", near, far, on=False, capacity=dice.choice((None, 40, 70)))
    add("well", "source", "w0", system="water")
    add("pump", "pump", "w0", "w1", system="water")
    add("tap", "load", "w1", system="water", demand=1, priority=dice.choice((1, 2, 4)))
    add("mission", "mission", system="mission", priority=dice.choice((1, 3, 5)))
    case.needs = [("pump", dice.choice(loads).id, "AND")]
    case.needs += [
        ("mission", c.id, mode)
        for mode in [dice.choice(("AND", "OR"))]
        for c in dice.sample(loads, 2)
    ]
    if dice.random() < 0.5:
        add("spare", "generator", dice.choice(list(areas)), on=False, capacity=50)
        case.needs += [("spare", "tap", "AND")] * (dice.random() < 0.5)
    if dice.random() < 0.3:
        add("sun", "der", dice.choice(("n4", "n5")), demand=20)
    return case


def ring_case(seed):
    """Small feeders in a row, tied to their neighbours, with little room and a few dependencies."""
    dice, case = random.Random(seed), Case()

    def add(name, kind, *nodes, system="electric", **fields):
        switch = kind == "switch"
        automatic = switch and dice.random() < 0.6
        case.rows.append(Row(name, system, kind, nodes, operable=switch, **fields))
        case.rows[-1].automatic = automatic
        return case.rows[-1]

    count, loads = dice.choice((6, 9, 12)), []
    for n in range(count):
        a, b = (dice.choice((10, 20, 30)) for _ in "ab")
        room = dice.choice((0, 10, 30, 60))
        add(f"grid{n}", "source", f"bus{n}", capacity=a + b + room, on=dice.random() < 0.98)
        add(f"cb{n}", "switch", f"bus{n}", f"head{n}")
        add(f"line{n}", "line", f"head{n}", f"a{n}")
        add(f"s{n}", "switch", f"a{n}", f"b{n}")
        for node, demand in ((f"a{n}", a), (f"b{n}", b)):
            loads.append(add(f"load-{node}", "load", node, demand=demand))
            loads[-1].priority, loads[-1].on = dice.choice((1, 1, 2)), dice.random() < 0.97
        if n:
            near = f"{dice.choice('bba')}{n - 1}"
            if dice.random() < 0.2:  # a length of line that is dead between two open switches
                add(f"link{n}", "switch", near, near := f"stub{n}", on=False)
            add(f"tie{n}", "switch", near, f"b{n}", on=False)
    for n in range(dice.choice((0, 1, 2))):
        add(f"well{n}", "source", f"w{n}", system="water")
        add(f"pump{n}", "pump", f"w{n}", f"main{n}", system="water")
        add(f"tap{n}", "load", f"main{n}", system="water", demand=1, priority=2)
        mode = dice.choice(("AND", "OR"))
        case.needs += [(f"pump{n}", load.id, mode) for load in dice.sample(loads, 2)]
        case.needs += [(f"grid{dice.randrange(count)}", f"tap{n}", "AND")] * (dice.random() < 0.3)
    if dice.random() < 0.4:
        add("care", "mission", system="mission", priority=3)
        case.needs += [("care", load.id, "OR") for load in dice.sample(loads, 2)]
    ends = dice.choice(([0], [count // 2], [0, count - 1], [1, count - 1]))
    case.fail = [f"{dice.choice(('line', 'line', 'grid', 'tie' if n else 's'))}{n}" for n in ends]
    case.lock = [f"tie{dice.randrange(1, count)}"] * (dice.random() < 0.2)
    return case
