"""EPANET run directly on a file, pressure-driven. It shares no code with gtadb.

    with Epanet(path, pmin=14.06) as epanet:
        epanet.set("10", open=False)
        epanet.solve()
        epanet.served()

Names are EPANET's own, without a prefix. Results are in metres and litres a second. Version 2.2 is
the library that wntr ships, and 2.3 that of owa-epanet.
"""

import ctypes
import functools
import importlib.util
import tempfile
from ctypes import byref, c_double, c_int, c_long, c_void_p
from pathlib import Path
from typing import NamedTuple

import pytest
import wntr
from wntr.epanet.toolkit import ENepanet

LIBRARY = Path(wntr.__file__).parent / "library" / "networks"
CHECK_VALVE, PIPE, PUMP = 0, 1, 2
JUNCTION, RESERVOIR, TANK = 0, 1, 2


# One cubic foot a second in each unit of flow, by the toolkit's code and EPANET's own figures.
PER_CFS = (1, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699.0, 2.4466, 101.94, 2446.6, 0.028317)


@functools.cache
def engine(version):
    """The library of that version, or None if it is not installed."""
    if version == "2.2":
        return ENepanet(version=2.2).ENlib
    spec = importlib.util.find_spec("epanet")
    return spec and ctypes.CDLL(str(next(Path(spec.origin).parent.glob("*epanet2.*"))))


def needs(version):
    """Skip the test if that version is not installed."""
    if engine(version) is None:
        pytest.skip("EPANET 2.3 comes with owa-epanet, which has wheels for few platforms")


class Position(NamedTuple):
    """How a link stands. A valve that is held open or closed has a setting of zero."""

    type: str
    closed: bool  # and not just for now, by a tank or for want of head
    setting: float  # a speed, loss coefficient, percentage, metres of water or litres a second


class Epanet:
    def __init__(self, path, pmin=14.06, version="2.2"):
        self.pmin = pmin
        self._library, self._project = engine(version), c_void_p()
        self._folder = tempfile.TemporaryDirectory()
        self._library.EN_createproject(byref(self._project))
        self.call("open", bytes(path), bytes(Path(self._folder.name, "report")), b"")
        self.call("setreport", b"MESSAGES NO")
        self.call("setstatusreport", 0)
        units = self._get(c_int, "getflowunits")
        self._litres, self._metres = 28.317 / PER_CFS[units], 0.3048 if units < 5 else 1
        self.nodes, self.links = self._names("getnodeid", 0), self._names("getlinkid", 2)
        self._types = {name: self._get(c_int, "getlinktype", i) for name, i in self.links.items()}
        self._gravity = self._get(c_double, "getoption", 12)
        # The unit of pressure cannot be asked for, but shows in any solved junction.
        balanced = self.solve()
        node = max(self._of_type(JUNCTION), key=lambda name: abs(self._node(name, 11)))
        self._per_metre = self._node(node, 11) / self.pressures()[node]
        self.as_written = self.positions() if balanced else None  # with the file's demand model
        least, exponent = c_double(), c_double()
        self.call(
            "getdemandmodel", byref(c_int()), byref(least), byref(c_double()), byref(exponent)
        )
        self.call("setdemandmodel", 1, least, c_double(pmin * self._per_metre), exponent)
        self.solve()
        self._settings = {name: self._link(name, 12) for name in self.links}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.call("closeH")
        self._library.EN_deleteproject(self._project)
        self._folder.cleanup()

    def call(self, name, *arguments):
        code = getattr(self._library, f"EN_{name}")(self._project, *arguments)
        assert code < 100, f"EPANET error {code} in {name}"

    def set(self, name, open):
        """Open or close a link, or start or stop a pump, whatever the file's controls say."""
        link, type = self.links[name], self._types[name]
        self.call("closeH")
        for control in range(self._get(c_int, "getcount", 5), 0, -1):
            if self._control(control)[0] == link:
                self.call("deletecontrol", control)
        if type == CHECK_VALVE:
            self.call("setlinktype", byref(c_int(link)), CHECK_VALVE if open else PIPE, 0)
        if type == PUMP:
            self.call("setlinkvalue", link, 15, c_double(0))  # no speed pattern
        if not (type == CHECK_VALVE and open):
            self.call("setlinkvalue", link, 4, c_double(open))
        if open and PUMP <= type < 8 and self._settings[name]:
            self.call("setlinkvalue", link, 5, c_double(self._settings[name]))

    def solve(self):
        """Solve time zero, and tell whether it balanced."""
        self.call("closeH")
        self.call("openH")
        return self.solve_again()

    def solve_again(self):
        """The bare solve, with nothing changed."""
        self.call("initH", 10)
        return self._run()

    def positions(self):
        types = ("CV", "PIPE", "PUMP", "PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
        units = dict.fromkeys(("PRV", "PSV", "PBV"), 1 / self._per_metre) | {"FCV": self._litres}
        found = {}
        for name, code in self._types.items():
            setting = self._link(name, 12) if code > PIPE else 0
            setting = 0 if setting < -1e9 else setting * units.get(types[code], 1)
            found[name] = Position(types[code], self._link(name, 16) == 2, setting)
        return found

    def heads(self):
        return {name: self._node(name, 10) * self._metres for name in self.nodes}

    def pressures(self):
        scale = self._metres * self._gravity
        return {name: (self._node(name, 10) - self._node(name, 0)) * scale for name in self.nodes}

    def flows(self):
        return {name: self._link(name, 8) * self._litres for name in self.links}

    def demands(self):
        """What each node gets; negative for what it gives."""
        return {name: self._node(name, 9) * self._litres for name in self.nodes}

    def joined(self):
        """The nodes with an open path to a tank or reservoir.

        Closed links leak a little in EPANET, which can pass for service to a small demand.
        """
        neighbours = {index: [] for index in self.nodes.values()}
        start, end = c_int(), c_int()
        for name, index in self.links.items():
            if self._link(name, 11):
                self.call("getlinknodes", index, byref(start), byref(end))
                neighbours[start.value].append(end.value)
                neighbours[end.value].append(start.value)
        found = [self.nodes[name] for name in self._of_type(RESERVOIR) + self._of_type(TANK)]
        for node in found:
            found += neighbours.pop(node, ())
        return {name for name, index in self.nodes.items() if index not in neighbours}

    def served(self):
        """The junctions that get all they ask for, which may be nothing, at `pmin`."""
        pressures = self.pressures()
        return {
            name
            for name in self.joined().intersection(self._of_type(JUNCTION))
            if pressures[name] >= self.pmin - 1e-6
            and self._node(name, 27) <= 1e-3 * abs(self._node(name, 9)) + 1e-9
        }

    def endurance(self, hours=72):
        """When each tank first empties with the links held, and how long the run balanced."""
        self.solve()
        steered = {self._control(i + 1)[0] for i in range(self._get(c_int, "getcount", 5))}
        held = {name: self._link(name, 16) != 2 for name, i in self.links.items() if i in steered}
        for name, is_open in held.items():
            self.set(name, is_open)
        for rule in range(self._get(c_int, "getcount", 6), 0, -1):
            self.call("deleterule", rule)
        self.call("settimeparam", 0, c_long(hours * 3600))
        self.solve()
        tanks, emptied, now = self._of_type(TANK), {}, 0
        while step := self._get(c_long, "nextH"):
            now = now + step
            for tank in tanks:
                level = self._node(tank, 10) - self._node(tank, 0)
                if level < self._node(tank, 20) + 1e-3 / self._metres:
                    emptied.setdefault(tank, now / 3600)
            if not self._run():
                break
        return emptied, now / 3600

    def _run(self):
        code = self._library.EN_runH(self._project, byref(c_long()))
        trials = self._get(c_double, "getstatistic", 0)
        return code < 100 and trials <= self._get(c_double, "getoption", 0)

    def _get(self, type, name, *arguments):
        value = type()
        self.call(name, *arguments, byref(value))
        return value.value

    def _node(self, name, code):
        return self._get(c_double, "getnodevalue", self.nodes[name], code)

    def _link(self, name, code):
        return self._get(c_double, "getlinkvalue", self.links[name], code)

    def _of_type(self, type):
        return [n for n, i in self.nodes.items() if self._get(c_int, "getnodetype", i) == type]

    def _control(self, index):
        values = c_int(), c_int(), c_double(), c_int(), c_double()
        self.call("getcontrol", index, *map(byref, values))
        return [value.value for value in values[1:]]

    def _names(self, getter, count):
        names, name = {}, ctypes.create_string_buffer(64)
        for index in range(1, self._get(c_int, "getcount", count) + 1):
            self.call(getter, index, name)
            names[name.value.decode("utf-8", "replace")] = index
        return names
