"""What is wrong or doubtful in the tables, gathered so that the user sees it all at once."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gtadb.model.errors import InputError, shortened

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
    """A problem with one column of the row being read. docs/guides/validate.md lists the kinds."""

    def __init__(self, column: str, message: str, kind: str = "bad-row") -> None:
        super().__init__(message)
        self.column, self.kind = column, kind


class ReportedError(InputError):
    """The problems that a report holds."""


class Refusal(NamedTuple):
    place: Place
    column: str | None  # our name for it
    message: str
    kind: str

    @property
    def their_column(self) -> str | None:
        return self.column and (self.place.theirs or {}).get(self.column, self.column)

    def __str__(self) -> str:
        where = f"{self.place}, column '{self.their_column}'" if self.column else str(self.place)
        return f"{where}: {self.message}".replace("\n", " ")


class InputWarning(NamedTuple):
    """A warning, and all that it concerns."""

    kind: str
    file: str | None
    names: dict[str, None]


class Report:
    """Problems stop the reading, unless it `keeps_going`; warnings stay with the network."""

    def __init__(self, keeps_going: bool = False) -> None:
        self.keeps_going = keeps_going
        self.refusals: list[Refusal] = []
        self.warned: dict[str, InputWarning] = {}  # by message
        self.unread: list[tuple[str, InputError]] = []  # the inputs that were given up

    @property
    def is_full(self) -> bool:
        """Whether further problems will only be counted."""
        return len(self.refusals) >= MOST_PROBLEMS and not self.keeps_going

    @property
    def warnings(self) -> list[str]:
        return [
            f"{message} ({counted(doubt.names)})" if doubt.names else message
            for message, doubt in self.warned.items()
        ]

    def warn(
        self, message: str, *names: str, kind: str = "reader", file: str | None = None
    ) -> None:
        """Warn once, however often this is called, and count the `names` concerned."""
        if message not in self.warned:
            self.warned[message] = InputWarning(kind, file, {})
        self.warned[message].names.update(dict.fromkeys(names))

    def refuse(
        self, place: Place, column: str | None, message: str, kind: str = "bad-cell"
    ) -> None:
        self.refusals.append(Refusal(place, column, shortened(message), kind))

    def refuse_cell(self, place: Place, error: CellError) -> None:
        self.refuse(place, error.column, str(error), error.kind)

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Record a `CellError` from the block, and go on after it."""
        try:
            yield
        except CellError as error:
            self.refuse_cell(place, error)

    @contextmanager
    def reading(self, name: object) -> Iterator[None]:
        """If the report keeps going, it does so past an input that cannot be read at all."""
        try:
            yield
        except InputError as error:
            if not self.keeps_going:
                raise
            self.unread.append((str(name), error))

    def end_stage(self) -> None:
        if not self.keeps_going:
            self.raise_problems()

    def raise_problems(self) -> None:
        shown = sorted(self.refusals[:MOST_PROBLEMS], key=lambda r: (r.place.path, r.place.row))
        lines = list(map(str, shown))
        if len(self.refusals) > MOST_PROBLEMS:
            lines.append(f"and {len(self.refusals) - MOST_PROBLEMS} more problems")
        if lines:  # a wrong guess at the encoding may be their cause
            lines += [text for text, doubt in self.warned.items() if doubt.kind == "encoding"]
            raise ReportedError("\n".join(lines))


def counted(names: Collection[str]) -> str:
    """How many there are, and the first few: "5: a, b, c, ..."."""
    return f"{len(names)}: {first_few(names)}"


def first_few(names: Collection[str], most: int = MOST_NAMES) -> str:
    return ", ".join([*map(shortened, islice(names, most)), *["..."] * (len(names) > most)])
