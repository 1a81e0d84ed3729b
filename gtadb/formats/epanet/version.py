"""Infers which version of EPANET a file is for, since 2.2 and 2.3 read a few forms differently."""

from __future__ import annotations

from typing import TypeVar

from gtadb.formats.epanet.text import Line, Text

T = TypeVar("T")


class Version:
    """The version of EPANET that a file is read as.

    A file is certainly for 2.3 if it has anything that 2.2 refuses. Otherwise it may be for either.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self.is_certain = _needs_2_3(text)
        self.is_2_3 = self.is_certain

    def choose(self, in_2_2: T, in_2_3: T, what: str, line: Line) -> T:
        """Return the value for this file's version, and warn if the other could have been meant."""
        if in_2_2 != in_2_3 and not self.is_certain:
            self._text.warn(
                f"EPANET 2.2 and 2.3 differ on {what}, and the file is read as by "
                f"{'2.3' if self.is_2_3 else '2.2'}",
                line,
            )
        return in_2_3 if self.is_2_3 else in_2_2


def _needs_2_3(text: Text) -> bool:
    return (
        "LEAKAGE" in text.headers
        or any(
            line.keyword(0, "BACK")
            or (line.keyword(0, "UNIT") and line.keyword(1, "CMS"))
            or (line.keyword(0, "PRESSURE") and line.keyword(1, "BAR", "FEET"))
            for line in text.lines("OPTIONS")
        )
        or any(line.keyword(4, "PCV") for line in text.lines("VALVES"))
        or any(len(line) < 6 for line in text.lines("PIPES", "VALVES"))
        or any(line.keyword(-1, "DISABLED") for line in text.lines("CONTROLS"))
        or any(line.keyword(0, "DISABLED") for line in text.lines("RULES"))
    )
