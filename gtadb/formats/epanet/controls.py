"""Reads what sets the links at time zero: statuses, speed patterns and controls, in that order."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gtadb.formats.epanet.links import Action, FileLink
from gtadb.formats.epanet.nodes import Nodes
from gtadb.formats.epanet.options import Settings
from gtadb.formats.epanet.text import Line, Text
from gtadb.formats.epanet.times import DAY_S, HOUR_S, hours_in
from gtadb.formats.epanet.version import Version
from gtadb.model.hydraulic import Pipe, Pump, Valve


@dataclass(frozen=True, slots=True)
class Condition:
    """The test of a node's pressure or level that triggers a control."""

    node: str
    relation: str  # ABOVE or BELOW
    value: float  # the pressure at a junction, or else the level of a tank
    is_junction: bool


@dataclass(frozen=True, slots=True)
class Control:
    """A line of the file that acts on a link at time zero, unless its `condition` is false."""

    line: Line
    link: FileLink
    action: Action
    condition: Condition | None = None

    @property
    def is_on_pressure(self) -> bool:
        """Whether the network must be solved to tell if this control acts."""
        return self.condition is not None and self.condition.is_junction


def read_statuses(text: Text, settings: Settings, links: Mapping[str, FileLink]) -> list[Control]:
    """Return the initial statuses and settings. A later one overrides an earlier one."""
    statuses = [Control(link.line, link, "CLOSED") for link in links.values() if link.closed]
    for line in text.lines("STATUS"):
        last = max(len(line) - 1, 1)
        if not (is_status := line.keyword(last, "OPEN", "CLOSED")):
            line.not_negative(last)
        for link in _in_range(line, links) if last > 1 else [_controllable(line, 0, last, links)]:
            if is_status or not isinstance(link.data, Pipe):
                action = _action(line, last, link, settings)
                if action == "CLOSED" and isinstance(link.data, Pump) and settings.version.is_2_3:
                    action = 0.0  # see `warn_of_closed_pumps`
                statuses.append(Control(line, link, action))
    for link in links.values():
        if link.speeds is not None:
            if (speed := settings.options.at_start(link.speeds)) < 0:
                raise link.line.error("the speed pattern is negative at time zero")
            statuses.append(Control(link.line, link, speed))
    return statuses


def read_controls(
    text: Text, settings: Settings, nodes: Nodes, links: Mapping[str, FileLink]
) -> Iterator[Control]:
    """Yield the controls that can act at time zero."""
    for line in text.lines("CONTROLS"):
        link = _controllable(line, 1, 2, links)
        if not (isinstance(link.data, Valve) or line.keyword(2, "OPEN", "CLOSED")):
            line.not_negative(2)
        action, condition, is_due = _action(line, 2, link, settings), None, True
        if clock := line.keyword(4, "TIME", "CLOCKTIME"):
            seconds = int(HOUR_S * hours_in(line, 5))
            is_due = seconds == 0 if clock == "TIME" else seconds % DAY_S == settings.times.clock_s
        elif nodes.is_fixed_head(line.look_up(5, nodes.lines, "node")[0]):
            is_due = _holds_at_fixed_head(line, nodes, text)
        else:
            is_junction, units = nodes.is_junction(line[5]), settings.units
            value = line.value(7) * (units.pressure if is_junction else units.length)
            condition = Condition(line[5], line.choice(6, "ABOVE", "BELOW"), value, is_junction)
        control = Control(line, link, action, condition)
        if _is_disabled(line) and control.is_on_pressure:
            text.warn("disabled controls on pressure do not act, though EPANET 2.3.5's do", line)
        if is_due and not _is_disabled(line):
            yield control


def warn_of_closed_pumps(
    statuses: list[Control], controls: list[Control], version: Version
) -> None:
    """Warn where EPANET 2.2 and 2.3 differ on starting a pump that [STATUS] closes.

    In EPANET 2.2 such a pump keeps its speed. A control on pressure acts only if it changes the
    speed, so it may fail to start that pump.
    """
    actions = {status.link: status.action for status in statuses}
    for control in controls:
        starts = actions.get(control.link) in ("CLOSED", 0) and control.action not in ("CLOSED", 0)
        if starts and isinstance(control.link.data, Pump) and control.is_on_pressure:
            what = "whether a control on pressure starts a pump that [STATUS] closes"
            version.choose(False, True, what, control.line)


def warn_of_later_times(text: Text, links: Mapping[str, FileLink]) -> None:
    """Warn that controls, rules and speed patterns do not act after time zero."""
    rules: list[bool] = []  # whether each is enabled
    for line in text.lines("RULES"):
        if line.keyword(0, "RULE"):
            rules.append(True)
        elif not rules or not line.keyword(0, "IF", "AND", "OR", "THEN", "ELSE", "PRIO", "DISAB"):
            raise line.error("syntax error")
        elif line.keyword(0, "DISAB"):
            rules[-1] = False
    counts = {
        "control": sum(not _is_disabled(line) for line in text.lines("CONTROLS")),
        "rule": sum(rules),
        "pump speed pattern": sum(link.speeds is not None for link in links.values()),
    }
    if found := [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]:
        text.warn(
            f"links stay as they are at time zero, so the file's {' and '.join(found)} will not act"
        )


def _holds_at_fixed_head(control: Line, nodes: Nodes, text: Text) -> bool:
    """Return whether a control on the level of a fixed-head node acts.

    EPANET compares volumes, which are equal at any level if the node has no diameter or curve.
    """
    is_above, level = control.choice(6, "ABOVE", "BELOW") == "ABOVE", control.value(7)
    if nodes.has_volume_curve(control[5]):
        present = nodes.lines[control[5]].value(2)
        return present >= level if is_above else present <= level
    if not _is_disabled(control):
        text.warn("as in EPANET, controls on a reservoir's level act at any level", control)
    return True


def _is_disabled(control: Line) -> bool:
    return bool(control.keyword(-1, "DISABLED"))


def _action(line: Line, index: int, link: FileLink, settings: Settings) -> Action:
    if status := line.keyword(index, "OPEN", "CLOSED"):
        return "OPEN" if status == "OPEN" else "CLOSED"
    return link.setting(line.value(index), settings.units)


def _accepts(link: FileLink, line: Line, index: int) -> bool:
    """Return whether the link accepts the status or setting at `index`.

    A check valve cannot be set at all, and a general purpose valve can only be opened or closed.
    """
    data = link.data
    if isinstance(data, Pipe):
        return not data.check
    is_status = bool(line.keyword(index, "OPEN", "CLOSED"))
    return is_status or isinstance(data, Pump) or data.type != "GPV"


def _controllable(line: Line, index: int, action: int, links: Mapping[str, FileLink]) -> FileLink:
    link = line.look_up(index, links, "link")
    if not _accepts(link, line, action):
        raise line.error(f"attempt to control a CV or GPV link {line[index]}")
    return link


def _in_range(line: Line, links: Mapping[str, FileLink]) -> Iterator[FileLink]:
    """Yield the links defined above this line whose ids lie between its first two words.

    Ids are compared by the whole numbers that they begin with if both words have one, and otherwise
    as text.
    """
    first, last = _leading_number(line[0]), _leading_number(line[1])
    for name, link in links.items():
        if first > 0 and last > 0:
            is_within = first <= _leading_number(name) <= last
        else:
            is_within = line[0] <= name <= line[1]
        if is_within and link.line.number < line.number and _accepts(link, line, len(line) - 1):
            yield link


def _leading_number(word: str) -> int:
    found = re.match(r" *[+-]?[0-9]{1,19}", word)
    return int(found[0]) if found else 0
