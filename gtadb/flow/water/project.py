"""An open EPANET project that is kept in step with the state being solved."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from gtadb.flow.solver import Floats, Mask
from gtadb.flow.water import engine as en
from gtadb.flow.water.input_file import input_file
from gtadb.flow.water.iteration import Iteration
from gtadb.flow.water.layout import Layout, Supplied
from gtadb.flow.water.leaks import Leaks
from gtadb.model.hydraulic import Link, Pipe, Pump

_MOST_CORRECTIONS = 60


class Project:
    """A layout opened in EPANET. Each solve sends only the statuses and demands that changed."""

    def __init__(self, layout: Layout, more: Iterable[Sequence[object]] = ()) -> None:
        """Open the layout's input file, with the further lines `more` (see `input_file`)."""
        size = max(layout.size, len(layout.links), len(layout.outlets))  # outlets may share a node
        self.engine = en.Engine(input_file(layout, more), size)
        self.layout = layout
        self._iteration, self._leaks = Iteration(self.engine, layout), Leaks(self.engine, layout)
        self._checks = np.array([isinstance(k.data, Pipe) and k.data.check for k in layout.links])
        # These hold each link's status and each outlet's demand multiplier as last sent to EPANET.
        # No state has -1, so the first solve sets them all in the way that a later solve would.
        self._links = np.full(len(layout.links), -1)
        self._outlets = np.full(len(layout.outlets), -1.0)

    def solve(self, supplied: Supplied, pmin: float, factors: Floats) -> bool:
        """Solve time zero with only the `supplied` part in service. Return whether it balanced.

        A load receives its whole demand at `pmin` metres. `factors` multiplies each outlet's base
        demands, and stays in force if the run is advanced in time.
        """
        self._set_links(supplied.links)
        self._set_demands(supplied.outlets * factors)
        return self._solve(supplied.nodes, supplied.outlets, en.PRESSURE_DRIVEN, pmin)

    def solve_as_written(self, is_pressure_driven: bool) -> bool:
        """Solve time zero with the links as the file sets them. Return whether it balanced."""
        nodes, outlets = np.ones(self.layout.size, bool), np.ones(len(self._outlets), bool)
        model = en.PRESSURE_DRIVEN if is_pressure_driven else en.DEMAND_DRIVEN
        self._set_demands(np.ones(len(outlets)))
        return self._solve(nodes, outlets, model, self.layout.options.required_pressure)

    def balance(self, restart: bool = False, retries: bool = True) -> bool:
        """Solve the present moment, correcting the leaks, and return whether it balanced.

        With `restart`, time zero is solved from fresh flows. Without `retries`, only the model's
        own iteration options are tried.
        """
        for corrections in range(_MOST_CORRECTIONS):
            if not self._iteration.balance(restart, retries):
                return False
            if not self._leaks.correct(corrections):
                return True
        return False

    def _solve(self, nodes: Mask, outlets: Mask, model: int, pmin: float) -> bool:
        options = self.layout.options
        pressures = options.minimum_pressure, pmin, options.pressure_exponent
        self.engine.call("setdemandmodel", model, *map(float, pressures))
        self._leaks.start(nodes, outlets)
        return self.balance(restart=True)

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

    def _set_demands(self, multipliers: Floats) -> None:
        for i in np.flatnonzero(multipliers != self._outlets).tolist():
            outlet = self.layout.outlets[i]
            for number, demand in enumerate(outlet.data.demands, outlet.first):
                base = float(demand.base * multipliers[i]) if multipliers[i] else 0.0
                self.engine.call("setbasedemand", outlet.node, number, base)
        self._outlets[:] = multipliers


def setting_of(link: Link) -> float | None:
    """Return a pump's speed or a valve's setting, or None if the link has neither.

    EPANET erases that value when the link's status changes, so it must be set again on opening.
    """
    if isinstance(link, Pipe):
        return None
    setting = link.speed if isinstance(link, Pump) else link.setting
    return None if setting is None else float(setting)
