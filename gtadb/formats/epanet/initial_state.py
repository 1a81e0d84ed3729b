"""Finds the state of the links at time zero, by having EPANET run the file's controls."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from gtadb.flow.water import engine as en
from gtadb.flow.water.layout import Layout
from gtadb.flow.water.project import Project
from gtadb.formats.epanet.controls import Control
from gtadb.formats.epanet.links import FileLink
from gtadb.formats.epanet.text import Text
from gtadb.model.component import Component
from gtadb.model.hydraulic import Pipe, Pump, Valve
from gtadb.model.network import WATER, Network

_CLOSED = 2  # lower states mean closed only temporarily, by a tank or by a lack of head
_STALLED = 1e-6  # litres a second
# EPANET reports a valve that is held open or closed as set to zero, so a true zero is sent as this.
_NEARLY_ZERO = 1e-30


class InitialState:
    """A file's network, ready to be solved by EPANET for its state at time zero."""

    def __init__(self, text: Text, network: Network, links: Sequence[FileLink]) -> None:
        """`network` must hold `links` in the same order, as their own lines define them."""
        self._text, self._network, self._links = text, network, links
        self._layout = Layout(network, WATER)
        self._numbers = {link: number for number, link in enumerate(links, 1)}

    def components(
        self, statuses: list[Control], controls: list[Control], is_pressure_driven: bool
    ) -> list[Component]:
        """Return the network's components once the statuses and then the controls have acted."""
        project = Project(self._layout, self._lines(statuses, controls))
        with closing(project.engine):
            if project.solve_as_written(is_pressure_driven):
                self._warn_of_flows(project.engine)
            elif on_pressure := [control.line for control in controls if control.is_on_pressure]:
                problem = "EPANET does not balance the file with its controls on pressure"
                self._text.warn(f"{problem}, so they are left out", *on_pressure)
                others = [control for control in controls if not control.is_on_pressure]
                return self.components(statuses, others, is_pressure_driven)
            else:
                self._text.warn("EPANET does not balance the file as it stands")
            return self._as_solved(project.engine, statuses, controls)

    def _lines(self, statuses: list[Control], controls: list[Control]) -> Iterator[list[object]]:
        """Yield the status and control lines for EPANET, each preceded by its section's name."""
        for number, link in enumerate(self._links, 1):
            if isinstance(link.data, Valve) and link.data.setting == 0:
                yield ["STATUS", number, _NEARLY_ZERO]
        for status in statuses:
            yield ["STATUS", *self._words(status)]
        for control in controls:
            when: list[object] = ["AT TIME 0"]
            if condition := control.condition:
                node = self._layout.numbers[condition.node]
                when = ["IF NODE", node, condition.relation, condition.value]
            yield ["CONTROLS", "LINK", *self._words(control), *when]

    def _words(self, control: Control) -> tuple[int, str | float]:
        zero = _NEARLY_ZERO if isinstance(control.link.data, Valve) else 0
        return self._numbers[control.link], control.action or zero

    def _as_solved(
        self, engine: en.Engine, statuses: list[Control], controls: list[Control]
    ) -> list[Component]:
        """Return the components with the status and setting that the engine has for each link."""
        initial = {s.link: s.action for s in statuses if not isinstance(s.action, str)}
        given = defaultdict(list)
        for control in statuses + controls:
            if not isinstance(control.action, str):
                given[control.link].append(control.action)
        components, numbers = list(self._network), list(self._numbers.values())
        states, values = (engine.links(code, numbers).tolist() for code in (en.STATE, en.SETTING))
        for link, placed, state, value in zip(
            self._links, self._layout.links, states, values, strict=True
        ):
            component, data, on = components[placed.position], link.data, state != _CLOSED
            if isinstance(data, Pipe):
                if not (on or data.check):
                    component = replace(component, on=False, operable=True)
            elif isinstance(data, Pump):
                data = replace(data, speed=value or data.speed or 1.0)
                component = replace(component, on=on and bool(value), hydraulic=data)
            elif data.type == "GPV":
                component = replace(component, on=on)
            else:
                # EPANET has rounded the setting by converting units, so take the nearest given
                # value.
                choices = [data.setting or 0.0, *given[link]]
                setting = min(choices, key=lambda choice: abs(choice - value)) if value else None
                data = replace(data, setting=initial.get(link, data.setting))
                component = self._valve(link, component, data, on, setting)
            components[placed.position] = component
        return components

    def _valve(
        self, link: FileLink, valve: Component, data: Valve, on: bool, setting: float | None
    ) -> Component:
        """Return a valve in its state at time zero.

        `data` has the setting at which a closed valve regulates if it is put back in service.
        """
        regulates_pressure = data.type in ("PRV", "PSV")
        on |= regulates_pressure and setting is not None
        if on or data.type == "TCV":
            data = replace(data, setting=setting)
        if data.setting is not None and data.setting < 0:
            raise link.line.error(f"the negative setting of valve {link.line[0]} cannot be solved")
        if data.setting is None and regulates_pressure:
            message = "pressure valves that are held open pass water both ways, as in EPANET"
            self._text.warn(message, valve.id)
        if data.setting and data.type == "PBV":
            message = "as in EPANET, breaker valves raise the pressure of water that flows backward"
            self._text.warn(message, valve.id)
        return replace(valve, on=on, hydraulic=data)

    def _warn_of_flows(self, engine: en.Engine) -> None:
        components = self._network.components
        for number, link in enumerate(self._layout.links, 1):
            is_powered = isinstance(link.data, Pump) and link.data.power_kw
            if is_powered and 0 < engine.links(en.FLOW, [number])[0] < _STALLED:
                self._text.warn(
                    "EPANET leaves running pumps of constant power without flow, so heads near "
                    "them are doubtful; give them a head curve",
                    components[link.position].id,
                )
        for outlet in self._layout.outlets:
            if outlet.data.emitter and engine.nodes(en.PRESSURE, [outlet.node])[0] < 0:
                message = "emitters under suction are shut, even if the file allows backflow"
                self._text.warn(message, components[outlet.position].id)
