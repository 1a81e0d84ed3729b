"""Every problem of a model at once (docs/guides/validate.md)."""

from __future__ import annotations

import os

from gtadb.model.network import Network
from gtadb.validation.problem import Problem

__all__ = ["Problem", "validate"]


def validate(*inputs: str | os.PathLike[str] | Network) -> list[Problem]:
    """All that is wrong or doubtful in what `read` would take: errors first, then warnings.

    Bad input is a problem in the list, not an exception.
    """
    from gtadb.validation.run import problems_of

    return problems_of(inputs)
