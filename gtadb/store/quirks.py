"""Deals with Cypher that the embedded server, ArcadeDB 26.10, silently answers wrongly."""

from __future__ import annotations

import re

from gtadb.model.errors import InputError
from gtadb.store.guard import words

_CLAUSES = frozenset(
    {"MATCH", "UNWIND", "WITH", "RETURN", "CALL", "UNION", "WHERE", "LIMIT", "SKIP", "OFFSET"}
)
_NOT_BEFORE_A_CLAUSE = frozenset({".", ":", "$", "AS", "STARTS", "ENDS"})
_AFTER_COLUMNS = frozenset({"ORDER", "SKIP", "OFFSET", "LIMIT", "UNION", ";"})


def refuse_quirks(cypher: str) -> None:
    """Refuse each form that the server gets wrong, and say how else to write it."""
    tokens = [word for word, _, _ in words(cypher)]
    levels: list[list[str]] = [[]]  # the clauses so far, within each open bracket
    for before, token in zip(["", *tokens], tokens, strict=False):
        clauses = levels[-1]
        if token in "([{":
            levels.append([])
        elif token in ")]}" and len(levels) > 1:
            levels.pop()
        elif token in _CLAUSES and before not in _NOT_BEFORE_A_CLAUSE:
            if token == "WHERE" and clauses[-1:] in (["LIMIT"], ["SKIP"], ["OFFSET"]):
                raise InputError(
                    f"the embedded server would filter before the {clauses[-1]}: write WITH * WHERE"
                )
            if (
                token == "MATCH"
                and clauses[-1:] == ["UNWIND"]
                and "MATCH" in clauses
                and "WITH" not in clauses
            ):
                raise InputError(
                    "the embedded server would lose rows here: put WITH * before the UNWIND"
                )
            clauses.append(token)


def columns(cypher: str) -> list[str]:
    """Return the column names in a query's RETURN, which the server omits if there is no row."""
    items: list[list[tuple[str, int, int]]] = []
    depth, before = 0, ""
    for token in words(cypher):
        word = token[0]
        is_clause = not depth and before not in _NOT_BEFORE_A_CLAUSE
        if not items:
            items += [[]] if is_clause and word == "RETURN" else []
        elif is_clause and items[-1] and word in _AFTER_COLUMNS:
            break
        elif word == "," and not depth:
            items.append([])
        elif (before, word) != ("RETURN", "DISTINCT"):
            items[-1].append(token)
        depth, before = depth + (word in "([{") - (word in ")]}"), word
    named = (item[-1:] if len(item) > 2 and item[-2][0] == "AS" else item for item in items if item)
    names = [re.sub(r"^`([^`]*)`$", r"\1", cypher[item[0][1] : item[-1][2]]) for item in named]
    return [] if "*" in names else names
