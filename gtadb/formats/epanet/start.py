"""EPANET's own verdict on a file: whether it is sound, and how it stands at time zero."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from wntr.epanet.exceptions import EpanetException
from wntr.epanet.toolkit import ENepanet

from gtadb.formats.epanet.text import Sections, for_epanet
from gtadb.model.errors import InputError

# The toolkit's codes.
_FLOW, _SETTING, _STATE = 8, 12, 16
_DEMAND, _DEFICIT = 9, 27
_CLOSED, _OPEN = 2, 3  # lower states are closed only for now, by a tank or for want of head
_TIMES = 1, 3, 4


@dataclass(frozen=True, slots=True)
class LinkState:
    """A setting is in the file's units. A valve that is held open or closed has none."""

    closed: bool
    setting: float | None
    flow: float


@dataclass(frozen=True, slots=True)
class Start:
    links: dict[str, LinkState]
    demands: dict[str, float]  # in the file's units, with the flow of any emitter
    times_s: tuple[int, int, int]
    solved: bool


def run_start(sections: Sections, path: Path, folder: Path) -> Start:
    source, report = folder / "epanet.inp", folder / "epanet.rpt"
    text = for_epanet(sections)
    encoding = "latin-1" if max(text) <= "\xff" else "utf-8"
    source.write_text(text, encoding=encoding)
    epanet = ENepanet(version=2.2)
    try:
        try:
            epanet.ENopen(str(source), str(report), "")
            epanet.ENopenH()
            return _start(epanet, sections, encoding)
        finally:
            epanet.ENclose()  # which also completes the report
    except EpanetException as error:
        said = report.read_text(encoding, errors="replace") if report.exists() else ""
        raise InputError(f"{path}: {_first_problem(said) or error}") from None


def _start(epanet: ENepanet, sections: Sections, encoding: str) -> Start:
    def spelled(name: str) -> str:
        return name.encode(encoding).decode("latin-1")  # wntr encodes it so again

    epanet.ENinitH(0)
    try:
        epanet.ENrunH()
        solved = epanet.errcode != 1
    except EpanetException:
        solved = False
    zeroed = _set_to_zero(sections)
    links, demands = {}, {}
    for name, *_ in sections["PIPES"] + sections["PUMPS"] + sections["VALVES"]:
        index = epanet.ENgetlinkindex(spelled(name))
        state, setting = (epanet.ENgetlinkvalue(index, code) for code in (_STATE, _SETTING))
        # EPANET reports the lack of a setting as zero.
        held = not setting and name not in zeroed and state in (_CLOSED, _OPEN)
        flow = epanet.ENgetlinkvalue(index, _FLOW)
        links[name] = LinkState(state == _CLOSED, None if held else setting, flow)
    for name, *_ in sections["JUNCTIONS"]:
        index = epanet.ENgetnodeindex(spelled(name))
        demands[name] = sum(epanet.ENgetnodevalue(index, code) for code in (_DEMAND, _DEFICIT))
    step, pattern_step, pattern_start = map(epanet.ENgettimeparam, _TIMES)
    epanet.ENcloseH()
    return Start(links, demands, (step, pattern_step, pattern_start), solved)


def _set_to_zero(sections: Sections) -> set[str]:
    """The valves whose setting really is zero."""
    given = {words[0]: words[5] for words in sections["VALVES"] if words[4].upper() != "GPV"}
    given |= {words[0]: words[-1] for words in sections["STATUS"]}
    zeroed = {name for name, word in given.items() if re.fullmatch(r"[0.]+", word)}
    return zeroed - {words[1] for words in sections["CONTROLS"]}


def _first_problem(report: str) -> str:
    """EPANET follows each problem with the line that has it, and ends with a summary."""
    found = re.findall(r"Error (?!200)\d+: (.*:\n.*|.*)", report)
    problems = [" ".join(re.sub(r"Error \d+: ", "", problem).split()) for problem in found]
    more = f" (and {len(problems) - 1} more)" * (len(problems) > 1)
    return problems[0][:300] + more if problems else ""
