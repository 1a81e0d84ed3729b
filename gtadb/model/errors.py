"""The errors that gtadb raises on purpose. Each message names its cause."""

from collections.abc import Iterable

from gtadb.model.plan import Step


def shortened(text: str, most: int = 600) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 2]}...{text[2 - most // 2 :]}"


class GtadbError(Exception):
    """The base of every error below. A line that quotes a very long text loses its middle."""

    def __init__(self, message: object = "") -> None:
        super().__init__("\n".join(map(shortened, str(message).split("\n"))))


class InputError(GtadbError, ValueError):
    """A file, id or option is wrong."""


class NotFoundError(InputError):
    """Nothing of that name or id is stored."""


class ConflictError(InputError):
    """What was asked does not fit the state that something is in by now."""


class NoSafeStateError(GtadbError):
    """The algorithm found no state that obeys the rules. Its `steps` isolate the failure."""

    def __init__(self, message: object = "", steps: Iterable[Step] = ()) -> None:
        super().__init__(message)
        self.steps = tuple(steps)


class ConvergenceError(GtadbError):
    """The model has no power flow solution even before any failure."""


class StoreError(GtadbError):
    """The database cannot be reached, or cannot do what was asked."""


class UnreachableError(StoreError):
    """The database is down, or will not let us in."""


class TooSlowError(StoreError):
    """A user's query ran out of time."""
