"""Small random EPANET files, written in every way that the version's own parser accepts.

A tree of pipes joins every junction to a reservoir, and other links close loops across it.
Figures are chosen in metres and litres a second, and written in the file's units.
"""

import random
from collections import defaultdict

FLOWS = {"CFS": 28.317, "GPM": 0.0631, "MGD": 43.81, "IMGD": 52.62, "AFD": 14.28}  # in L/s
FLOWS |= {"LPS": 1, "SI": 1, "LPM": 1 / 60, "MLD": 11.57, "CMH": 1 / 3.6, "CMD": 1 / 86.4}
US = ("CFS", "GPM", "MGD", "IMGD", "AFD")
PRESSURES = {"PSI": 0.7034, "KPA": 0.102, "METERS": 1, "BAR": 10.2, "FEET": 0.3048}  # in metres
ODD_IDS = ("a", "A", "é", "山田", "x y", "P#1", "~@k", "n-1.2", "a'b", "1e3", "07", "no\xa0gap")
ZERO_TIMES = ("0", "0:00", "0:00:00", "0 SEC", "0.0 hours", "12 AM", "12:00 am")
HOURS = ("{h}", "{h}:00", "{h}:00:00", "{m} MIN", "{m} minutes", "{s} SEC", "{h} HOURS")
LATER = ("DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES", "COORDINATES")
ANYWHERE = ("TITLE", "PATTERNS", "CURVES", "OPTIONS", "TIMES", "REPORT", "ROUGHNESS", "LABELS")


def random_file(seed, version):
    return _File(seed, version).text()


class _File(random.Random):
    def __new__(cls, *_):
        return super().__new__(cls)

    def __init__(self, seed, version):
        super().__init__(f"{version} {seed}")
        self.is_new, self.lines = version == "2.3", defaultdict(list)
        self.links, self.tanks, self.curves = {}, [], 0
        self.node_ids, self.link_ids = self.ids(), self.ids()
        self.add_options()
        self.add_times()
        self.add_nodes()
        self.add_links()
        self.add_statuses()
        self.add_controls()

    def ids(self):
        return self.sample([*ODD_IDS, *map(str, range(1, 25))], 30)

    def maybe(self, chance=0.3):
        return self.random() < chance

    def add(self, section, *words):
        self.lines[section].append(
            [f"{word:.6g}" if isinstance(word, float) else str(word) for word in words]
        )

    def key(self, word):
        """A keyword in any case. It may be cut short at a bar, or anywhere after it."""
        least, _, rest = word.partition("|")
        word = least + rest[: self.choice([0, 2, len(rest)])]
        return self.choice([str.upper, str.lower, str.title])(word)

    def option(self, words, *values, chance=0.3, section="OPTIONS"):
        if given := self.maybe(chance):
            self.add(section, *map(self.key, words.split()), *values)
        return given

    def some(self, least, most, unit=1):
        return self.uniform(least, most) / unit

    def add_options(self):
        flows = FLOWS | ({"CMS": 1000} if self.is_new else {})
        name = self.choice(list(flows))
        name = name if self.option("UNIT|S", self.key(name), chance=0.9) else "GPM"
        self.is_us, self.flow = name in US, flows[name]
        self.length, self.bore = (0.3048, 25.4) if self.is_us else (1, 1)
        usual = "PSI" if self.is_us else "METERS"
        name = self.choice(list(PRESSURES) if self.is_new else [usual, usual, "KPA"])
        is_stated = (self.is_new or not self.is_us) and self.option("PRESSURE", self.key(name))
        self.pressure = PRESSURES[name if is_stated else usual]
        formula = self.choice(["H-W", "D-W", "C-M"])
        formula = formula if self.option("HEADL|OSS", self.key(formula), chance=0.5) else "H-W"
        self.roughness = {"H-W": (90, 140), "D-W": (0.1, 2), "C-M": (0.01, 0.015)}[formula]
        self.option("ACCU|RACY", 1e-5, chance=1)
        self.option("SPEC|IFIC GRAV|ITY", self.some(0.8, 1.3))
        self.option("VISC|OSITY", self.choice([1.3, 1.4e-6 / self.length**2]))
        self.option("DEMAND MULT|IPLIER", self.some(0.5, 1.5))
        self.option("EMIT|TER EXP|ONENT", self.some(0.4, 1.1))
        self.option("PATT|ERN", self.choice(["day", "absent"]))
        self.option("TRIAL|S", self.choice([40, 100.0]))
        self.option("UNBA|LANCED", *self.choice([["Stop"], ["CONT"], ["Continue", 10]]))
        self.option("QUAL|ITY", self.choice(["None", "Age", "Chlorine"]))
        self.option("SEGM|ENTS", 100, chance=0.1)
        self.option("DAMPLIMIT", 0.01, chance=0.1)
        self.option("CHECKFREQ", 3, chance=0.1)
        self.option("HEADERROR", 0.01, chance=0.1)
        if self.option("DEMAND MODEL", self.key("PDA")):
            self.option("MINI|MUM PRESSURE", self.some(0, 5, self.pressure))
            self.option("REQ|UIRED PRESSURE", self.some(15, 30, self.pressure), chance=1)
            self.option("PRESSURE EXP|ONENT", self.some(0.5, 1))
        if self.is_new:  # as EPANET 2.3 always writes it
            self.option("BACK|FLOW ALLOW|ED", self.choice(["YES", "no"]), chance=1)

    def add_times(self):
        def hours(h):
            return self.choice(HOURS).format(h=h, m=h * 60, s=h * 3600).split()

        self.option("DURA|TION", 1, "DAYS", section="TIMES")
        self.option("PATT|ERN TIME|STEP", *hours(self.choice([1, 2])), chance=0.5, section="TIMES")
        self.option("PATT|ERN STAR|T", *hours(self.randrange(9)), chance=0.5, section="TIMES")
        is_late = self.option(
            "STAR|T CLOCK|TIME", *self.choice([["6", "PM"], ["18:00"]]), section="TIMES"
        )
        self.clock = ("6 PM", "18", "6:00 pm", "42:00") if is_late else ZERO_TIMES
        self.patterns = ["day", "Day", *["1"] * self.maybe()]
        for name in self.patterns * 2:
            count = self.choice([1, 2, 3, 3, 3, 45])
            self.add("PATTERNS", name, *(round(self.some(0.3, 1.4), 2) for _ in range(count)))
        self.add("PATTERNS", "tide", 1.02, 0.97, 1)
        self.add("PATTERNS", "speed", *self.sample([0, 0.9, 1, 1.1], 4))
        self.add("TITLE", "A town; with", '"odd"', "text")
        self.add("ROUGHNESS", "anything", 1)

    def curve(self, kind, points, x_unit, y_unit):
        self.curves += 1
        for x, y in points:
            more = [kind] * (self.is_new and self.maybe())
            self.add("CURVES", f"c{self.curves}", x / x_unit, y / y_unit, *more)
        return f"c{self.curves}"

    def demand(self):
        base = self.some(-1, 6, self.flow) if self.maybe(0.8) else 0
        return [base, *[self.choice(self.patterns)] * self.maybe()]

    def add_nodes(self):
        self.junctions = [self.node_ids.pop() for _ in range(self.randint(3, 8))]
        for name in self.junctions:
            words = [name, self.some(0, 25, self.length), *self.demand()]
            self.add("JUNCTIONS", *words[: self.choice([2 - self.is_new, 4, 4, 4, 4])])
            for _ in range(self.choice([0, 0, 0, 1, 2])):
                self.add("DEMANDS", name, *self.demand())
            if self.maybe(0.15):
                self.add("EMITTERS", name, self.some(0.01, 0.1, self.flow))
        if not self.is_new and self.maybe(0.15):
            self.add("DEMANDS", self.key("MULT|IPLY"), self.some(0.5, 1.5))
        self.source, head = self.node_ids.pop(), self.some(60, 80, self.length)
        self.add(self.choice(["RESERVOIRS", "TANKS"]), self.source, head, *["tide"] * self.maybe())
        self.add("COORDINATES", self.source, 1.5, -2)
        for _ in range(self.choice([0, 1, 1, 2])):
            self.add_tank(self.node_ids.pop())

    def add_tank(self, name):
        sizes = self.some(50, 70), self.choice([1, 3, 3, 3, 6]), 1, 6, self.choice([0, 8, 8, 15])
        volumes = "*"
        if self.maybe():
            volumes = self.curve("VOLUME", [(0, 0), (2, 90), (7, 600)], self.length, self.length**3)
        more = [0, volumes, self.key(self.choice(["YES", "NO"]))][: self.randrange(4)]
        section = self.choice(["TANKS", "TANKS", "RESERVOIRS"])
        self.add(section, name, *(size / self.length for size in sizes), *more)
        self.tanks.append(name)

    def add_links(self):
        for number, name in enumerate(self.junctions):
            self.add_pipe(self.choice(self.junctions[:number] or [self.source]), name, "OPEN")
        self.tree = list(self.links)
        for tank in self.tanks:
            status = self.choice(["OPEN", "OPEN", "CV", "CLOSED"])
            self.add_pipe(*self.sample([tank, self.choice(self.junctions)], 2), status)
        for _ in range(self.randint(0, 2)):
            self.add_pipe(*self.sample(self.junctions, 2), self.choice(["OPEN", "CV", "CLOSED"]))
        for _ in range(self.randint(0, 2)):
            self.add_pump(self.choice(self.junctions))
        for _ in range(self.randint(0, 3)):
            self.add_valve(self.choice(self.junctions))

    def link(self, section, type, *words):
        name = self.link_ids.pop()
        self.links[name] = type
        self.add(section, name, *words)
        return name

    def add_pipe(self, start, end, status):
        sizes = self.some(100, 900, self.length), self.some(150, 300, self.bore)
        forms = [[self.key(status)], [self.some(0, 9), self.key(status)]]
        forms += [[], [self.some(0, 9)]] * (status == "OPEN")
        words = [*sizes, self.some(*self.roughness), *self.choice(forms)]
        if self.is_new and self.roughness[0] > 1 and self.maybe(0.05):
            words = sizes
        name = self.link("PIPES", "CV" if status == "CV" else "PIPE", start, end, *words)
        if self.is_new and self.maybe(0.15):
            self.add("LEAKAGE", name, self.some(0, 9), self.choice([0, self.some(0, 0.3)]))

    def add_pump(self, end):
        well, flow, head = self.node_ids.pop(), self.some(5, 30), self.some(50, 70)
        self.add("RESERVOIRS", well, self.some(0, 15, self.length))
        three = [(0, 1.4 * head), (flow, head), (2 * flow, 0.3 * head)]
        points = self.choice([three[1:2], three, [*three, (3 * flow, 1)]])
        laws = [[self.key("HEAD"), self.curve("PUMP", points, self.flow, self.length)]] * 3
        if self.is_us or not self.is_new:  # in SI units EPANET 2.3.5 converts the power twice
            laws.append([self.key("POWER"), self.some(3, 15)])
        words = self.choice(laws)
        words = [self.key("SPEE|D"), self.choice([0, 0.9, 1.2])] * self.maybe() + words
        words += [self.key("PATT|ERN"), "speed"] * self.maybe(0.2)
        if not self.is_new and self.maybe(0.2):
            heads, flows = [h / self.length for _, h in three], [q / self.flow for q, _ in three]
            whole = [heads[0], heads[1], flows[1], heads[2], flows[2]]
            words = self.choice([[self.some(3, 15)], whole[1:3], whole])
        self.link("PUMPS", "PUMP", well, end, *words)

    def setting(self, type):
        if self.maybe(0.08):
            return 0
        least, most, unit = {
            "PIPE": (1, 2, 1),
            "PUMP": (0.8, 1.2, 1),
            "PRV": (20, 60, self.pressure),
            "PSV": (20, 60, self.pressure),
            "PBV": (0.1, 2, self.pressure),
            "FCV": (1, 8, self.flow),
            "TCV": (1, 900, 1),
            "PCV": (2, 110, 1),
        }[type]
        return self.some(least, most, unit)

    def add_valve(self, start):
        """Each has junctions of its own, since EPANET limits how valves may meet."""
        inlet, outlet = self.node_ids.pop(), self.node_ids.pop()
        for name in (inlet, outlet):
            self.add("JUNCTIONS", name, self.some(0, 25, self.length), *self.demand())
        self.add_pipe(self.choice([start, self.source]), inlet, "OPEN")
        self.add_pipe(outlet, self.choice(self.junctions), "OPEN")
        type = self.choice(["PRV", "PSV", "PBV", "FCV", "TCV", "GPV", *["PCV"] * 2 * self.is_new])
        if type == "GPV":
            words = [self.curve("HEADLOSS", [(0, 0), (9, 2), (50, 30)], self.flow, self.length)]
        else:
            words = [self.setting(type)]
        words += [self.some(0.5, 5)] * self.maybe(0.7)
        if type == "PCV" and len(words) == 2 and self.maybe(0.6):
            points = [(0, 0), (20, 5), (60, 40), (100, 100)][self.randrange(2) : self.randint(3, 4)]
            words.append(self.curve("VALVE", points, 1, 1))
        bore = self.some(80, 200, self.bore)
        self.link("VALVES", type, inlet, outlet, bore, self.key(type), *words)

    def action(self, name):
        if self.links[name] == "GPV" or self.maybe(0.6):
            return self.key(self.choice(["OPEN", "CLOSED"]))
        return self.setting(self.links[name])

    def steerable(self, most):
        names = [n for n, type in self.links.items() if type != "CV"]
        names = [n for n in names if n not in self.tree or self.maybe(0.1)]
        return self.choices(names, k=self.randint(0, most)) if names else []

    def add_statuses(self):
        for name in self.steerable(3):
            self.add("STATUS", name, self.action(name))
        if self.maybe(0.2):
            first = self.randint(1, 20)
            ends = self.choice([(first, first + 2), ("P", "b"), ("x", "山田")])
            self.add("STATUS", *ends, self.key(self.choice(["OPEN", "CLOSED"])))

    def add_controls(self):
        for name in self.steerable(4):
            relation = self.key(self.choice(["ABOVE", "BELOW"]))
            whens = [
                ["AT", self.key("TIME"), *self.choice([*ZERO_TIMES, "1", "30 MIN"]).split()],
                ["AT", self.key("CLOCKTIME"), *self.choice([*self.clock, "7 AM"]).split()],
            ]
            for tank in self.tanks:
                level = self.choice([2, 3, 4]) / self.length
                whens.append(["IF", self.choice(["NODE", "Tank"]), tank, relation, level])
            # EPANET 2.3.5 lets a disabled control on pressure act, and ignores one's PCV setting.
            disabled = [self.key("DISABLED")] * (self.is_new and self.maybe())
            if not disabled and self.links[name] != "PCV":
                pressure = self.some(20, 80, self.pressure)
                whens.append(["IF", "NODE", self.choice(self.junctions), relation, pressure])
            kind = self.choice(["LINK", "Pump", "valve"])
            self.add("CONTROLS", kind, name, self.action(name), *self.choice(whens), *disabled)
        for number, name in enumerate(self.steerable(2)):
            self.add("RULES", "RULE", number)
            self.add("RULES", "IF", "SYSTEM", "CLOCKTIME", ">=", 6, "AM")
            self.add("RULES", "THEN", "LINK", name, "STATUS", "IS", "CLOSED")
            if self.is_new and self.maybe():
                self.add("RULES", "DISABLED")

    def text(self):
        """EPANET must meet a node or link before what refers to it. A section may come twice."""
        groups = [["JUNCTIONS", "RESERVOIRS", "TANKS"], ["PIPES", "PUMPS", "VALVES"], LATER]
        order = [name for group in groups for name in self.sample(group, len(group))]
        for name in ANYWHERE:
            order.insert(self.randint(0, len(order)), name)
        lines = []
        for name in filter(self.lines.get, order):
            for number, words in enumerate(self.lines[name]):
                if not number or self.maybe(0.05):
                    lines.append(self.key(f"[{name}]") + self.choice(["", " ; note", "\tmore"]))
                lines.append(self.line(words))
        ending = self.choice([[], ["[END]"], ["[end]", "[PIPES]", "not a pipe"]])
        return self.choice(["\n", "\r\n"]).join([*lines, *ending, ""])

    def line(self, words):
        if any(" " in word for word in words):
            # EPANET loses count in quotes, and reads on past the end of the data.
            quoted = (f'"{word}"' if " " in word else word for word in words)
            return " ".join(quoted) + "    ;" + " " * 40
        gap = self.choice([" ", "\t", "   "])
        return self.choice(["", " "]) + gap.join(words) + self.choice(["", ";", " ;a 1 [b]"])
