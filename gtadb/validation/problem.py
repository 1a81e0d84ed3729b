"""The record of a validation problem, and the kinds of problem."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal

Severity = Literal["error", "warning"]

KINDS = {
    "unreadable": "correct the file, or its name",
    "cut-off": "save the file again",
    "bad-header": "correct the header",
    "bad-cell": "correct the cell",
    "bad-row": "correct the row",
    "duplicate-id": "rename or remove one",
    "unknown-id": "correct the id, add the component, or remove the row",
    "ambiguous-id": "write the whole id",
    "physical-data": "correct the cell",
    "no-voltage": "give 'kv' on the source",
    "no-source": "check the names of the nodes, or add the missing branch or source",
    "no-convergence": "check its loads, their units, its physical data and its controls",
    "not-checked": "correct the errors, and validate again",
    "phase-mismatch": "correct its phases, or those of what feeds it",
    "loop": "turn one of its switches off, unless the loop is meant",
    "parallel-sources": "turn a switch between them off, or write the state 'off' for a standby",
    "switched-off": "check the state of that switch or source",
    "island": "check the names of the nodes, or remove what is out of use",
    "dependency-circle": "give one of them an OR dependency outside the circle, if it has one",
    "unmet-dependency": "check the state of what it needs, or make it one of several OR rows",
    "overload": "check its rating, and the demands beyond it",
    "voltage": "check the demands, impedances and taps on its feeder",
    "pressure": "check its elevation and demand, and the heads that feed it",
    "no-switch": "mark switches in a table with the columns id,operable",
    "no-tie": "add the open ties, if there are any",
    "no-load-break": "add the breaker that feeds it, or write yes in its column 'load_break'",
    "dangling-node": "check the node's name, unless it is a dead end",
    "default-rating": "give the real ratings in 'capacity'",
    "missing-rating": "fill 'capacity', or write 'unlimited' there",
    "no-demand": "fill 'demand'",
    "idle-mission": "add a table with the columns component,needs",
    "encoding": "save it as CSV UTF-8",
    "reader": "check that this is as you mean it",
}
"""The default remedy for each kind of problem. The most serious kinds come first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    """An error or warning about a model, with its location and a remedy.

    An error keeps a model from being read or solved, or a load from ever being served.
    """

    severity: Severity
    kind: str
    file: str | None = None
    row: int | None = None  # numbered as in a spreadsheet
    column: str | None = None  # the name that the user's file gives the column
    id: str | None = None
    message: str
    remedy: str
    related: tuple[str, ...] = ()  # the ids of the other components concerned

    @property
    def where(self) -> str:
        parts = (
            self.file,
            self.row and f"row {self.row}",
            self.column and f"column '{self.column}'",
        )
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return f"{self.where}{': ' * bool(self.where)}{self.message}; {self.remedy}"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"related": list(self.related)}
