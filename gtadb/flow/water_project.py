"""Keeps an open EPANET project in step with the state being solved, changing only what differs."""

from __future__ import annotations

import numpy as np

from gtadb.flow import water_engine as en
from gtadb.flow.solver import Mask
from gtadb.flow.water_input import input_file
from gtadb.flow.water_layout import Layout, Wetted
from gtadb.model.hydraulic import Link, Pipe, Pump


class Project:
    def __init__(self, layout: Layout) -> None:
        self.engine = en.Engine(input_file(layout), max(layout.size, len(layout.links)))
        self._layout = layout
        self._checks = np.array([isinstance(k.data, Pipe) and k.data.check for k in layout.links])
        emitting = [(i, o) for i, o in enumerate(layout.outlets) if o.data.emitter]
        self._emitters = [i for i, _ in emitting]
        self._emitter_nodes = [outlet.node for _, outlet in emitting]
        self._coefficients = np.array([outlet.data.emitter for _, outlet in emitting])
        # Neither on nor off, so that the first solve sets each as any later one would.
        self._links = np.full(len(layout.links), -1)
        self._outlets = np.full(len(layout.outlets), -1)

    def solve(self, wetted: Wetted, pmin: float) -> bool:
        """Solve time zero, and tell whether it balanced."""
        options, engine = self._layout.options, self.engine
        pressures = options.minimum_pressure, pmin, options.pressure_exponent
        engine.call("setdemandmodel", en.PRESSURE_DRIVEN, *map(float, pressures))
        self._set_links(wetted.links)
        self._set_demands(wetted.outlets)
        emitting = wetted.outlets[self._emitters]
        while True:
            self._set_emitters(emitting)
            engine.rewind()
            if engine.run() > options.trials:
                return False
            # EPANET lets an emitter under suction draw in water that is not there.
            sucking = emitting & (engine.nodes(en.PRESSURE, self._emitter_nodes) < 0)
            if not sucking.any():
                return True
            emitting &= ~sucking

    def _set_links(self, on: Mask) -> None:
        changed = on != self._links
        # EPANET will not close a check valve, so one that is off becomes a plain pipe.
        if checks := np.flatnonzero(changed & self._checks).tolist():
            self.engine.retype({i + 1: en.CHECK_VALVE if on[i] else en.PIPE for i in checks})
        for i in np.flatnonzero(changed & ~(on & self._checks)).tolist():
            self.engine.call("setlinkvalue", i + 1, en.INITIAL_STATUS, float(on[i]))
            if on[i] and (setting := setting_of(self._layout.links[i].data)) is not None:
                self.engine.call("setlinkvalue", i + 1, en.INITIAL_SETTING, setting)
        self._links[:] = on

    def _set_demands(self, on: Mask) -> None:
        for i in np.flatnonzero(on != self._outlets).tolist():
            outlet = self._layout.outlets[i]
            for number, demand in enumerate(outlet.data.demands, outlet.first):
                base = float(demand.base) if on[i] else 0.0
                self.engine.call("setbasedemand", outlet.node, number, base)
        self._outlets[:] = on

    def _set_emitters(self, on: Mask) -> None:
        for node, value in zip(self._emitter_nodes, self._coefficients * on, strict=True):
            self.engine.call("setnodevalue", node, en.EMITTER, float(value))


def setting_of(link: Link) -> float | None:
    """What must be set again whenever the link is opened, since a change of status erases it."""
    if isinstance(link, Pipe):
        return None
    setting = link.speed if isinstance(link, Pump) else link.setting
    return None if setting is None else float(setting)
