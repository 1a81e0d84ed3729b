"""Keeps an open EPANET project in step with the state being solved, changing only what differs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from gtadb.flow.solver import Mask
from gtadb.flow.water import engine as en
from gtadb.flow.water.input_file import input_file
from gtadb.flow.water.layout import Layout, Wetted
from gtadb.flow.water.leaks import Leaks
from gtadb.flow.water.trials import Trials
from gtadb.model.hydraulic import Link, Pipe, Pump

_MOST_CORRECTIONS = 60


class Project:
    def __init__(self, layout: Layout, more: Iterable[Sequence[object]] = ()) -> None:
        """`more` are further lines of the input file, each after the name of its section."""
        self.engine = en.Engine(input_file(layout, more), max(layout.size, len(layout.links)))
        self.layout = layout
        self._trials, self._leaks = Trials(self.engine, layout), Leaks(self.engine, layout)
        self._checks = np.array([isinstance(k.data, Pipe) and k.data.check for k in layout.links])
        # Neither on nor off, so that the first solve sets each as any later one would.
        self._links = np.full(len(layout.links), -1)
        self._outlets = np.full(len(layout.outlets), -1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.close()

    def solve(self, wetted: Wetted, pmin: float) -> bool:
        """Solve time zero with only the wetted part in service, and tell whether it balanced."""
        self._set_links(wetted.links)
        return self._solve(wetted.nodes, wetted.outlets, en.PRESSURE_DRIVEN, pmin)

    def solve_as_written(self, is_pressure_driven: bool) -> bool:
        """The same for the whole network, with the links as its input file leaves them."""
        nodes, outlets = np.ones(self.layout.size, bool), np.ones(len(self._outlets), bool)
        model = en.PRESSURE_DRIVEN if is_pressure_driven else en.DEMAND_DRIVEN
        return self._solve(nodes, outlets, model, self.layout.options.required_pressure)

    def balance(self, afresh: bool = False, retries: bool = True) -> bool:
        """Solve the present moment, or time zero `afresh`, and tell whether it balanced."""
        for corrections in range(_MOST_CORRECTIONS):
            if not self._trials.balance(afresh, retries):
                return False
            if not self._leaks.correct(corrections):
                return True
        return False

    def _solve(self, nodes: Mask, outlets: Mask, model: int, pmin: float) -> bool:
        options = self.layout.options
        pressures = options.minimum_pressure, pmin, options.pressure_exponent
        self.engine.call("setdemandmodel", model, *map(float, pressures))
        self._set_demands(outlets)
        self._leaks.start(nodes, outlets)
        return self.balance(afresh=True)

    def _set_links(self, on: Mask) -> None:
        changed = on != self._links
        # EPANET will not close a check valve, so one that is off becomes a plain pipe.
        if checks := np.flatnonzero(changed & self._checks).tolist():
            self.engine.retype({i + 1: en.CHECK_VALVE if on[i] else en.PIPE for i in checks})
        for i in np.flatnonzero(changed & ~(on & self._checks)).tolist():
            self.engine.call("setlinkvalue", i + 1, en.INITIAL_STATUS, float(on[i]))
            if on[i] and (setting := setting_of(self.layout.links[i].data)) is not None:
                self.engine.call("setlinkvalue", i + 1, en.INITIAL_SETTING, setting)
        self._links[:] = on

    def _set_demands(self, on: Mask) -> None:
        for i in np.flatnonzero(on != self._outlets).tolist():
            outlet = self.layout.outlets[i]
            for number, demand in enumerate(outlet.data.demands, outlet.first):
                base = float(demand.base) if on[i] else 0.0
                self.engine.call("setbasedemand", outlet.node, number, base)
        self._outlets[:] = on


def setting_of(link: Link) -> float | None:
    """What must be set again whenever the link is opened, since a change of status erases it."""
    if isinstance(link, Pipe):
        return None
    setting = link.speed if isinstance(link, Pump) else link.setting
    return None if setting is None else float(setting)
