"""Finds all the problems of a model in one pass (docs/guides/validate.md)."""

from __future__ import annotations

import os

from gtadb.model.network import Network
from gtadb.validation.problem import Problem

__all__ = ["Problem", "validate"]


def validate(*inputs: str | os.PathLike[str] | Network) -> list[Problem]:
    """Return every problem in inputs of the kinds that `read` takes: errors first, then warnings.

    Bad input is reported as a problem in the list, not raised as an exception.
    """
    from gtadb.validation.run import problems_of

    return problems_of(inputs)
