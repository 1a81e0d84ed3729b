"""The state of a pandapower net while it is read: its names, nodes and per-unit case."""

import copy
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gtadb.formats.pandapower.checks import BRANCH_ENDS, MODELLED, other_tables
from gtadb.formats.pandapower.protection import Device
from gtadb.formats.tables.report import first_few
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Node

LEFT_OUT = "out of service, or on a bus that is, and so left out"
# The saved options that are followed, with runpp's defaults.
_OPTIONS = {
    "calculate_voltage_angles": True,
    "consider_line_temperature": False,
    "enforce_q_lims": False,
    "switch_rx_ratio": 2,
    "trafo3w_losses": "hv",
    "trafo_model": "t",
    "voltage_depend_loads": True,
}


class Grid:
    """A pandapower net, with the ids, nodes and warnings that all the element readers share."""

    def __init__(self, net: Any, protection: Sequence[Device]) -> None:
        self.net = net
        self.options = {key: net.user_pf_options.get(key, usual) for key, usual in _OPTIONS.items()}
        self._notes: dict[str, list[str]] = defaultdict(list)
        self.repeated_names: dict[str, str] = {}  # by the id that has an index in place of one
        self._names = {table: self._name_rows(table) for table in MODELLED}
        self.kv: dict[int, float] = net.bus.vn_kv.to_dict()
        self.buses: dict[int, str] = {}  # the node of each bus in service
        self.nodes: dict[str, Node] = {}
        for row in net.bus.itertuples():
            if row.in_service:
                self.buses[row.Index] = self._names["bus"][row.Index]
                self.nodes[self.buses[row.Index]] = Node(float(row.vn_kv), *self._position(row))
            else:
                self.note(LEFT_OUT, self.id("bus", row.Index))
        self._taken = {name.casefold() for name in self.nodes}
        for table in other_tables(net):
            for index in net[table].index:
                self.note(LEFT_OUT, f"{table}.{index}")
        self.protection: dict[int, list[Device]] = defaultdict(list)  # by switch
        for device in protection:
            if device.kind and device.switch in net.switch.index:
                self.protection[device.switch].append(device)
            else:
                self.note("protection of an unknown class or switch, so not used", device.name)
        self.case, self.lookups = self._convert()

    @property
    def warnings(self) -> list[str]:
        return [f"{text}: {len(ids)} ({first_few(ids)})" for text, ids in self._notes.items()]

    def note(self, text: str, id: str) -> None:
        """Add an element's id to the warning `text`."""
        self._notes[text].append(id)

    def id(self, table: str, index: int) -> str:
        return f"{table}.{self._names[table][index]}"

    def in_service(self, table: str) -> Iterator[tuple[str, Any]]:
        """Yield the id and row of each single-bus element in service, and note those left out."""
        for row in self.net[table].itertuples():
            if row.in_service and row.bus in self.buses:
                yield self.id(table, row.Index), row
            else:
                self.note(LEFT_OUT, self.id(table, row.Index))

    def add_node(self, name: str, bus: int) -> str:
        """Add a node with the position and voltage of `bus`, and return its unique name."""
        while name.casefold() in self._taken:
            name += "'"
        self._taken.add(name.casefold())
        self.nodes[name] = self.nodes[self.buses[bus]] if bus in self.buses else Node(self.kv[bus])
        return name

    def case_bus(self, bus: int) -> Any:
        """Return a bus's row in the case. Buses that closed switches join share one row."""
        return self.case["bus"][self.lookups["bus"][bus]]

    def _convert(self) -> tuple[Any, Any]:
        """Return the PYPOWER case with every branch in service, and pandapower's index lookups.

        Using pandapower's own conversion means that taps and T models are exactly as in runpp.
        """
        # The public to_ppc deletes the columns that hold a transformer's unequal halves.
        from pandapower.auxiliary import _init_runpp_options
        from pandapower.pd2ppc import _pd2ppc

        net = copy.deepcopy(self.net)
        for table in BRANCH_ENDS:
            net[table]["in_service"] = True
        net.switch = net.switch[net.switch.et == "b"]
        _init_runpp_options(
            net,
            algorithm="nr",
            init="flat",
            max_iteration=0,
            tolerance_mva=0,
            trafo_loading="current",
            enforce_p_lims=False,
            check_connectivity=False,
            numba=False,
            lightsim2grid=False,
            **self.options,
        )
        case, _ = _pd2ppc(net)
        return case, net._pd2ppc_lookups

    def _name_rows(self, table: str) -> dict[int, str]:
        """Return each row's name, or its index where the name is empty or ambiguous."""
        frame = self.net[table]
        given = frame["name"].dropna().items() if "name" in frame else ()
        names = {index: text for index, name in given if (text := _text(name))}
        while True:
            chosen = {index: names.get(index, str(index)) for index in frame.index}
            uses = Counter(name.casefold() for name in chosen.values())
            clashing = [index for index, name in names.items() if uses[name.casefold()] > 1]
            if not clashing:
                return chosen
            for index in clashing:
                if (name := names.pop(index)) != str(index):
                    self.repeated_names[f"{table}.{index}"] = name
                    self.note("known by index, as the name is not unique", f"{table}.{index}")

    def _position(self, bus: Any) -> tuple[float, float] | tuple[None, None]:
        geo = getattr(bus, "geo", None)
        if isinstance(geo, str | dict):
            with suppress(ValueError, KeyError, TypeError):
                x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
                if math.isfinite(x) and math.isfinite(y):
                    return float(x), float(y)
            self.note("coordinates ignored, as they are not a point", self.id("bus", bus.Index))
        return None, None


def optional(row: Any, column: str, default: float = math.nan) -> float:
    """Return the number in a column, or `default` if the column is missing or the cell is empty."""
    value = getattr(row, column, None)
    return float(value) if isinstance(value, Real) and not math.isnan(value) else default


def linear(
    id: str,
    kind: str,
    nodes: Sequence[str],
    siemens: ArrayLike,
    *,
    emf: tuple[complex, ...] = (),
    windings: bool = False,
    rated_amps: tuple[float, ...] = (),
    **fields: Any,
) -> Component:
    """Build a component of three identical, uncoupled phases from one phase's admittance matrix."""
    admittance = np.kron(np.asarray(siemens, dtype=np.complex128), np.eye(len(PHASES)))
    if not np.isfinite(admittance).all():
        raise InputError(f"{id} lacks a value that its impedance depends on")
    terminals = (PHASES,) * len(nodes)
    branch = Branch(terminals, admittance.astype(np.complex128), emf, windings, rated_amps)
    return Component(
        id=id, system=ELECTRIC, kind=kind, nodes=tuple(nodes), electrical=branch, **fields
    )


def series(ohms: complex) -> list[list[complex]]:
    """Return the admittance matrix of an impedance between two nodes."""
    siemens = 1 / ohms
    return [[siemens, -siemens], [-siemens, siemens]]


def amps(mva: float, kv: float) -> float:
    return 1000 * mva / (math.sqrt(3) * kv)


def _text(name: Any) -> str:
    """Return a name as text, undoing the 7.0 that a numeric column with gaps makes of 7."""
    whole = isinstance(name, float) and name.is_integer()
    return " ".join(str(int(name) if whole else name).split())
