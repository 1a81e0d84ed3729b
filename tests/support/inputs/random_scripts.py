"""Small OpenDSS scripts, made from a seed, with the ratings that they state.

s -head- b0 -+- l1 - b1 - ...      a random tree, with a tie or two across it
             +- generators, a regulator, transformers, a reactor, capacitors
"""

import math
import random
from dataclasses import dataclass, field

ROOT3 = math.sqrt(3)
NEVER_TRIPS = 1e6


@dataclass
class Sample:
    """`tame` is `text` with devices that never trip, no fuse `action`, and reactors for `rneut`.

    So the engine can run it directly, and leaves the switches where `text` puts them.
    """

    text: str = ""
    tame: str = ""
    ratings: dict = field(default_factory=dict)  # the normal and emergency amperes, or None
    fuses: dict = field(default_factory=dict)  # the least rating of those that a line blows


def sample(seed):
    return _Writer(random.Random(seed)).write()


class _Writer:
    def __init__(self, chance):
        self.chance, self.pick, self.made = chance, chance.choice, Sample()
        self.buses, self.lines, self.devices, self.codes = ["b0"], [], [], {}

    def write(self):
        source = self.pick(["mvasc3=200 mvasc1=210", "r1=0.1 x1=0.6 r0=0.2 x0=0.9", "isc3=9000"])
        self.say("clear", f"new circuit.c basekv=12.47 bus1=s pu={self.pick([1, 1.03])} {source}")
        self.say("set maxiterations=100 maxcontroliter=100")
        self.say("new loadshape.day npts=3 interval=1 mult=[1.2 0.5 0.8]")
        self.say("new growthshape.grow npts=2 year=[1 3] mult=[1.05 1.02]")
        self.write_codes()
        self.write_line("head", "s", "b0")
        for number in range(1, self.chance.randint(3, 6)):
            self.write_line(f"l{number}", self.pick(self.buses), f"b{number}")
            self.buses.append(f"b{number}")
            self.write_load(f"b{number}")
        for number in range(self.chance.randint(1, 2)):
            self.write_line(f"tie{number}", *self.chance.sample(self.buses, 2))
        others = [self.write_transformer, self.write_regulator, self.write_reactor]
        others += [self.write_capacitor, self.write_generator, self.write_meter]
        for write in self.chance.sample(others, 3):
            write()
        for bus in self.buses:  # or the engine cannot solve while one of them is dead
            self.say(f"new reactor.leak{bus} bus1={bus} r=1e6 x=0")
        self.say("set voltagebases=[12.47 4.16 0.48]", "calcv")
        events = [self.write_device] * 3 + [self.write_switching] * 3 + [self.write_edit] * 2
        events += [self.write_option] * 2 + [self.write_solve] * 2
        for _ in range(self.chance.randint(3, 12)):
            self.pick(events)()
        return self.made

    def sometimes(self, share=0.5):
        return self.chance.random() < share

    def some(self, *choices):
        return self.chance.sample(choices, self.chance.randint(0, len(choices)))

    def say(self, *lines, tame=None):
        for line in lines:
            self.made.text += line + "\n"
            self.made.tame += (tame or line) + "\n"

    def define(self, verb, name, settings):
        """Write settings such as `kw=5` in one of the many ways that mean the same."""
        seed = self.chance.random()
        both = [s if isinstance(s, tuple) else (s, s) for s in settings if s]
        text, tame = (_spelt(random.Random(seed), verb, name, s) for s in zip(*both, strict=True))
        self.say(text, tame=tame)

    def stated(self, before=(None, None)):
        """Settings for none, one or both of the ratings, and the ratings that then stand."""
        given = self.pick([None, 90, 250, 400]), self.pick([None, None, 420, 600])
        settings = [f"{k}amps={v}" for k, v in zip(("norm", "emerg"), given, strict=True) if v]
        return settings, tuple(new or old for new, old in zip(given, before, strict=True))

    def write_codes(self):
        settings, self.codes["linecode=w"] = self.stated()
        impedances = ["r1=0.3", "x1=0.6", "r0=0.7", "x0=1.8", "units=km"]
        self.define("new", "linecode.w", ["nphases=3", *impedances, *settings])
        settings, self.codes["linecode=v"] = self.stated(self.codes["linecode=w"])
        self.define("new", "linecode.v", ["like=w", "units=km", *settings])
        settings, wire = self.stated()
        size = ["rac=0.3", "runits=km", "gmrac=0.4", "gmrunits=cm", "radius=0.6", "radunits=cm"]
        self.define("new", "wiredata.acsr", [*size, *settings])
        self.say("new linespacing.arm nconds=3 nphases=3 x=[-1 0 1] h=[9 9 9] units=m")
        self.codes["spacing=arm wires=[acsr acsr acsr]"] = wire
        settings, self.codes["geometry=pole"] = self.stated(wire)
        wires = " ".join(f"cond={n} wire=acsr x={n} h=9 units=m" for n in (1, 2, 3))
        self.say(f"new linegeometry.pole nconds=3 nphases=3 {wires} {' '.join(settings)}")

    def write_line(self, name, *buses):
        built = {"switch=yes": (None, None), "length=0.001": (None, None), **self.codes}
        how = self.pick(list(built))
        settings, self.made.ratings[f"Line.{name}"] = self.stated(built[how])
        ends = [f"bus{n}={bus}" for n, bus in enumerate(self.chance.sample(buses, 2), 1)]
        length = ["length=0.8", "units=km"] * (how in self.codes)
        self.define("new", f"line.{name}", [*ends, how, *length, *settings])
        if name != "head":
            self.lines.append(name)

    def write_load(self, bus, kv=12.47):
        wiring = self.pick(
            [
                [f"bus1={bus}", f"kv={kv}"],
                [f"bus1={bus}", f"kv={kv}", "conn=delta"],
                ["phases=1", f"bus1={bus}.2", f"kv={kv / ROOT3:.4f}"],
                ["phases=1", f"bus1={bus}.1.3", f"kv={kv}", "conn=delta"],
                ["phases=1", f"bus1={bus}.3.4", f"kv={kv / ROOT3:.4f}", ("rneut=0.02", "rneut=-1")],
            ]
        )
        if f"bus1={bus}.3.4" in wiring:
            self.say("!", tame=f"new reactor.n{bus} phases=1 bus1={bus}.4 bus2={bus}.0 z=[0.02 0]")
        size = self.pick([["kw=200", "pf=0.9"], ["kw=(30 5 *)", "kvar=40"], ["kva=90", "pf=-0.95"]])
        size = self.pick([size, size, ["xfkva=300", "pf=0.9"], ["kwh=20000", "pf=0.9"]])
        status = f"status={self.pick(['fixed', 'exempt'])}"
        model = [f"model={self.chance.randint(1, 8)}", "zipv=[0.2 0.3 0.5 0.1 0.1 0.8 0.5]"]
        more = self.some(status, "daily=day", "growth=grow", "vminpu=0.99", "cvrwatts=0.6")
        self.define("new", f"load.{bus}", [*wiring, *size, *model, *more])

    def write_transformer(self):
        family, kva = self.pick(["Transformer", "AutoTrans"]), self.pick([None, 500, 1000])
        conns = self.pick(["w w", "d w"]) if family == "Transformer" else "s w"
        bus, three = self.pick(self.buses), self.sometimes()
        windings = [f"windings={2 + three}", f"buses=[{bus} low {'third' * three}]"]
        windings += [f"conns=[{conns} {'w' * three}]", f"kvs=[12.47 4.16 {'0.48' * three}]"]
        windings += [f"kvas=[{kva} {kva} {'300' * three}]" * bool(kva)]
        emergency = self.pick([None, 1200])
        more = self.some("taps=[1 1.025]", "%imag=1", "%loadloss=1.2")
        more += [f"emerghkva={emergency}" * bool(emergency)]
        self.define("new", f"{family}.t", [*windings, *more])
        self.write_load("low", 4.16)
        if three:
            self.write_load("third", 0.48)
        kvas = kva and 1.1 * kva, emergency or (kva and 1.5 * kva)
        self.made.ratings[f"{family}.t"] = tuple(k and k / ROOT3 / 12.47 for k in kvas)
        if self.sometimes():
            rating = ("ratedcurrent=2", f"ratedcurrent={NEVER_TRIPS}")
            terminal = f"monitoredterm={self.pick([1, 2])}"
            self.define("new", "fuse.t", [f"monitoredobj={family}.t", terminal, rating])

    def write_regulator(self):
        self.say("new transformer.reg buses=[b0 far] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.1")
        more = self.some("r=2", "ptphase=max", "delay=30")
        aim = ["transformer=reg", "winding=2", "vreg=123", "band=2", "ptratio=60"]
        self.define("new", "regcontrol.reg", [*aim, *more])
        self.write_load("far")

    def write_reactor(self):
        settings, self.made.ratings["Reactor.x"] = self.stated()
        size = self.pick([["r=0.1", "x=0.5"], ["z=[0 1]"], ["lmh=2"]])
        self.define("new", "reactor.x", ["bus1=b1", "bus2=past", *size, *settings])
        self.write_load("past")

    def write_capacitor(self):
        size = self.pick([["kvar=300"], ["cuf=4"], ["kvar=200", "conn=delta", "xl=5"]])
        self.define("new", "capacitor.k", ["bus1=b0", "kv=12.47", *size, *self.some("states=[0]")])
        if self.sometimes():
            aim = ["type=voltage", "ptratio=60", f"on={self.pick([110, 122])}", "off=130"]
            self.define("new", "capcontrol.k", ["element=line.head", "capacitor=k", *aim])

    def write_generator(self):
        family, settings = self.pick(
            [
                ("generator", ["kw=300", "pf=0.9", f"model={self.pick([1, 2, 4, 5, 7])}"]),
                ("generator", ["kw=200", "kvar=-50", "status=fixed", "daily=day"]),
                ("pvsystem", ["pmpp=300", "kva=280", "irradiance=0.9", "pf=0.9"]),
                ("storage", ["kwrated=99", "kva=99", "kwhrated=9000", "state=discharging"]),
                ("storage", ["kwrated=99", "kva=99", "kwhrated=9000", "%stored=50", "kw=-60"]),
            ]
        )
        self.define("new", f"{family}.g", ["bus1=b0", "kv=12.47", *settings])

    def write_meter(self):
        self.say("new energymeter.m line.head 1", "new monitor.m line.l1 2")
        self.say("new energymeter.stray element=line.gone", tame="!")

    def write_device(self):
        family, line = self.pick(["fuse", "recloser", "relay", "swtcontrol"]), self.pick(self.lines)
        name, terminal = f"{family}.d{len(self.devices)}", self.pick([1, 2])
        settings = [f"switchedobj=line.{line}", f"switchedterm={terminal}"]
        if family != "swtcontrol":
            watched = self.pick([line, line, self.pick(self.lines)])
            settings = [f"monitoredobj=line.{watched}", *settings * (watched != line)]
            key, amps = "ratedcurrent" if family == "fuse" else "phasetrip", self.pick([1, 3, 65])
            settings += [(f"{key}={amps}", f"{key}={NEVER_TRIPS}")]
            settings += ["phasecurve=very_inv", f"groundtrip={NEVER_TRIPS}"] * (family == "relay")
            if family == "fuse" and amps > 1:
                id = f"Line.{watched}"
                self.made.fuses[id] = min(amps, self.made.fuses.get(id, amps))
        self.define("new", name, [*settings, *self.orders(family)])
        self.devices.append(name)

    def orders(self, family):
        orders = []
        for key in self.some("action", "normal", "state"):
            word = self.pick(["open", "close", "Open", "c"])
            if family == "fuse":
                listed = f"{key.replace('action', 'state')}=[{word} {word} {word}]"
                orders.append((f"action={word}" if key == "action" else listed, listed))
            else:
                orders.append(f"{key}={word}")
        if family == "swtcontrol":
            orders += self.some(f"delay={self.pick([0, 9])}", f"lock={self.pick('ynn')}")
        return self.chance.sample(orders, len(orders))

    def write_edit(self):
        if self.devices:
            name = self.pick(self.devices)
            self.define("edit", name, self.orders(name.partition(".")[0]) or ["delay=1"])

    def write_switching(self):
        line, terminal = f"line.{self.pick(self.lines)}", self.pick([1, 2])
        opening = [f"open {line} {terminal}", f"Open {line} term={terminal} cond=0"]
        opening += ["\n".join(f"open {line} {terminal} {phase}" for phase in (1, 2, 3))]
        opening += [f"disable {line}", f"{line}.enabled=no"]
        self.say(self.pick([*opening, f"close {line} {terminal}", f"enable {line}"]))

    def write_option(self):
        options = ["loadmult=1.3", "genmult=0.5", "year=4", "%growth=9 year=3", "mode=snapshot"]
        options += [
            "mode=daily number=2",
            "allocationfactors=0.7",
            "cfactors=3",
            "algorithm=newton",
        ]
        options += [f"controlmode={mode}" for mode in ("off", "static", "event")]
        self.say(self.pick([*(f"set {option}" for option in options), "reset", "reset controls"]))
        # Or the engine would keep the kvar that its models 6 and 7 had before a new allocation.
        self.say("!", tame="batchedit load..* vlowpu=0.5")

    def write_solve(self):
        self.say(self.pick(["solve", "Solve", "solve mode=snap", "solve mode=yearly number=1"]))


def _spelt(chance, verb, name, settings):
    def spell(setting):
        key, _, value = setting.partition("=")
        short = {"normamps": "norma", "emergamps": "emerga", "action": "act", "length": "len"}
        key = chance.choice([key, key, key.upper(), short.get(key, key)])
        quoted = chance.random() < 0.1 and value.isalnum()
        return key + chance.choice(["=", "=", " = "]) + (f'"{value}"' if quoted else value)

    first, *rest = map(spell, settings)
    starts = [f"{verb} {name} ", f"{verb.upper()} object={name.upper()} ", f'{verb} "{name}", ']
    text = chance.choice(starts + [f"{name}."] * (verb == "edit")) + first
    # A line that ends early has the engine work the object out, which only some classes bear.
    may_break = name.startswith(("line.", "linecode.w", "wiredata", "reactor"))
    gaps = [" ", " ", "\t", *["\n~ ", " ! a remark\nmore "] * may_break]
    return text + "".join(chance.choice(gaps) + setting for setting in rest)
