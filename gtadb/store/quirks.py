"""Forms of Cypher that the embedded server, ArcadeDB 26.10, answers wrongly and without a word."""

from __future__ import annotations

from gtadb.model.errors import InputError
from gtadb.store.guard import words

_CLAUSES = frozenset(
    {"MATCH", "UNWIND", "WITH", "RETURN", "CALL", "UNION", "WHERE", "LIMIT", "SKIP", "OFFSET"}
)
_NOT_BEFORE_A_CLAUSE = frozenset({".", ":", "$", "AS", "STARTS", "ENDS"})


def refuse_quirks(cypher: str) -> None:
    """Each can be written another way, which the error gives."""
    tokens = words(cypher)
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
