"""What is wrong or doubtful in the tables, gathered so that the user sees it all at once."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gtadb.model.errors import InputError

MOST_PROBLEMS = 20
MOST_NAMES = 3


@dataclass(frozen=True, slots=True)
class Place:
    """A row of a file, counted as a spreadsheet counts."""

    path: Path
    row: int
    theirs: Mapping[str, str] | None = field(default=None, compare=False)
    """The user's name for each column that a mapping renamed."""

    def __str__(self) -> str:
        return f"{self.path}, row {self.row}"


class CellError(InputError):
    """A problem with one column of the row being read."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


class Report:
    """Problems stop the reading; warnings stay with the network."""

    def __init__(self) -> None:
        self._problems: list[tuple[Place, str]] = []
        self._warnings: dict[str, dict[str, None]] = {}

    @property
    def is_full(self) -> bool:
        """Whether further problems will only be counted."""
        return len(self._problems) >= MOST_PROBLEMS

    @property
    def warnings(self) -> list[str]:
        return [
            f"{message} ({counted(names)})" if names else message
            for message, names in self._warnings.items()
        ]

    def warn(self, message: str, *names: str) -> None:
        """Warn once, however often this is called, and count the `names` concerned."""
        self._warnings.setdefault(message, {}).update(dict.fromkeys(names))

    def refuse(self, place: Place, column: str | None, message: str) -> None:
        column = column and (place.theirs or {}).get(column, column)
        where = f"{place}, column '{column}'" if column else str(place)
        self._problems.append((place, f"{where}: {message}".replace("\n", " ")))

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Record a `CellError` from the block, and go on after it."""
        try:
            yield
        except CellError as error:
            self.refuse(place, error.column, str(error))

    def raise_problems(self) -> None:
        shown = sorted(self._problems[:MOST_PROBLEMS], key=lambda p: (p[0].path, p[0].row))
        lines = [line for _, line in shown]
        if len(self._problems) > MOST_PROBLEMS:
            lines.append(f"and {len(self._problems) - MOST_PROBLEMS} more problems")
        if lines:
            raise InputError("\n".join(lines))


def counted(names: Collection[str]) -> str:
    """How many there are, and the first few: "5: a, b, c, ..."."""
    first = list(names)[:MOST_NAMES] + ["..."] * (len(names) > MOST_NAMES)
    return f"{len(names)}: {', '.join(first)}"
