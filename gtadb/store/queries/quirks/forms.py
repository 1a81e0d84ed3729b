"""Refuses the forms of query that ArcadeDB is known to get wrong, and says how else to ask.

Each check is of a kind of form, so it also refuses some queries that would have been answered well.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from gtadb.model.errors import InputError
from gtadb.store.queries.quirks.outline import (
    Clause,
    Term,
    Terms,
    clauses,
    everything,
    is_subquery,
    items,
    outline,
    pairs,
    patterns,
    variables,
)

_REMEDY = "move to Neo4j with 'gtadb db use neo4j'"
NOTICE = f"this answer is from ArcadeDB, which gets some queries wrong: to be sure, {_REMEDY}"

_AGGREGATES = {"AVG", "COLLECT", "COUNT", "MAX", "MIN", "SUM", "STDEV", "STDEVP"}
_AGGREGATES |= {"PERCENTILECONT", "PERCENTILEDISC"}
_OPERATORS = {"+", "-", "*", "/", "%", "^"}
_DIRECTIONS = {"ASC", "ASCENDING", "DESC", "DESCENDING"}
_ARITHMETIC = _OPERATORS | _DIRECTIONS | {",", "'", "$"}
_LOGIC = {"NOT", "AND", "OR", "XOR", "IN", "CONTAINS"}
_OVER_A_LIST = {"ALL", "ANY", "NONE", "SINGLE", "REDUCE"}
_MATCHES = ("", "MATCH", "OPTIONAL")  # a subquery may be a pattern with no keyword


def refuse_quirks(cypher: str) -> None:
    """Raise `InputError` if a query has a form that ArcadeDB gets wrong."""
    try:
        fault = next(_faults(outline(cypher), set()), None)
    except RecursionError:
        raise InputError("the query has too many brackets inside one another") from None
    if fault:
        raise InputError(f"ArcadeDB {fault}, or {_REMEDY}")


def _faults(query: Terms, nullable: set[str]) -> Iterator[str]:
    """Yield the faults of a query or subquery. `nullable` has the variables that may be null."""
    parts, nullable, matched = clauses(query), set(nullable), set[str]()
    yield from _misordered(parts)
    yield from _filtered_shortest_paths(parts)
    for previous, clause in pairwise([Clause("", []), *parts]):
        # The WHERE of an OPTIONAL MATCH is tested only on what that has found.
        is_own_filter = (previous.keyword, clause.keyword) == ("OPTIONAL", "WHERE")
        doubtful = nullable - variables(previous.terms) if is_own_filter else nullable
        yield from _misplaced_patterns(clause.terms, doubtful, matches=clause.keyword in _MATCHES)
        if clause.keyword in ("WITH", "RETURN", "ORDER"):
            yield from _buried_aggregates(clause)
        if clause.keyword in ("WITH", "RETURN", "ORDER", "WHERE"):
            yield from _buried_counts(clause)
        _note_variables(clause, nullable, matched)


def _misordered(parts: Sequence[Clause]) -> Iterator[str]:
    earlier: list[str] = [""]
    for keyword, _ in parts:
        if keyword == "WHERE" and earlier[-1] in ("LIMIT", "SKIP", "OFFSET"):
            yield f"would filter before the {earlier[-1]}: write WITH * WHERE"
        keyword = keyword.replace("OPTIONAL", "MATCH")
        is_first_part = "MATCH" in earlier and "WITH" not in earlier
        if (earlier[-1], keyword) == ("UNWIND", "MATCH") and is_first_part:
            yield "would lose rows here: put WITH * before the UNWIND"
        earlier.append(keyword)


def _filtered_shortest_paths(parts: Sequence[Clause]) -> Iterator[str]:
    for match, where in pairwise(parts):
        if match.keyword not in _MATCHES or where.keyword != "WHERE":
            continue
        for item, _ in items(match.terms):
            if any(term.word in ("SHORTESTPATH", "ALLSHORTESTPATHS") for term in item):
                ends = variables([term for term in item[-1].inside if term.word == "("])
                if (variables(item) - ends) & {term.name for term in everything(where.terms)}:
                    yield (
                        "would apply the WHERE only after it had chosen the shortest path: "
                        "match every path and ORDER BY its length"
                    )


def _buried_aggregates(clause: Clause) -> Iterator[str]:
    for expression, _ in items(clause.terms):
        if _has_aggregate(expression) and not _is_arithmetic(expression):
            yield (
                "can be wrong about an aggregate inside an expression: "
                "name the aggregate in a WITH first"
            )


def _buried_counts(clause: Clause) -> Iterator[str]:
    """Yield a fault unless each COUNT { } is a whole item, or is in a WHERE with no arithmetic."""
    for expression, _ in items(clause.terms):
        flat = [term.word for term in _outside_subqueries(expression)]
        if clause.keyword == "WHERE":
            is_sound = _OPERATORS.isdisjoint(flat)
        else:
            is_sound = [word for word in flat if word not in _DIRECTIONS] == ["COUNT", "{"]
        if not is_sound and ("COUNT", "{") in pairwise(flat):
            yield "can be wrong about COUNT { } inside an expression: name it in a WITH first"


def _outside_subqueries(terms: Terms) -> Iterator[Term]:
    """Yield the terms, and all that is inside those of them that are not subqueries."""
    for before, term in pairs(terms):
        yield term
        if not is_subquery(before, term):
            yield from _outside_subqueries(term.inside)


def _has_aggregate(terms: Terms) -> bool:
    flat = pairwise(_outside_subqueries(terms))
    return any(before.name in _AGGREGATES and term.word == "(" for before, term in flat)


def _is_arithmetic(terms: Terms) -> bool:
    """Return whether only arithmetic, functions and constants surround the aggregates."""
    for at, (before, term) in enumerate(pairs(terms)):
        following = terms[at + 1].word if at + 1 < len(terms) else " "
        if term.word == "(":
            is_sound = (before and before.name in _AGGREGATES) or _is_arithmetic(term.inside)
        elif term.word == ".":
            is_sound = following[0].isdigit()
        elif following == "(" and term.name.isidentifier():
            is_sound = term.word not in _LOGIC
        else:
            is_parameter = before is not None and before.word == "$"
            is_sound = is_parameter or term.word in _ARITHMETIC or term.word[0].isdigit()
        if not is_sound:
            return False
    return True


def _misplaced_patterns(
    terms: Terms, nullable: set[str], matches: bool = False, within: str = ""
) -> Iterator[str]:
    """Yield the faults of the patterns that are used as values, and of any subqueries.

    `within` names the nearest construct in which ArcadeDB takes no pattern as a condition.
    """
    for pattern in () if matches else patterns(terms):
        is_comprehension = within == "a list" and _starts(terms, pattern)
        if within and not is_comprehension:
            yield f"cannot test a pattern inside {within}: write EXISTS {{ pattern }}"
        elif variables(pattern) & nullable:
            form = "COLLECT { MATCH pattern RETURN ... }" if within else "EXISTS { pattern }"
            yield f"matches everything if a pattern's node is null, as it may be here: write {form}"
    for before, term in pairs(terms):
        function = before.name if before and term.word == "(" else ""
        if is_subquery(before, term):
            yield from _faults(term.inside, nullable)
        elif term.inside:
            inner = {"[": "a list", "CASE": "CASE"}.get(term.word, within and "an expression")
            inner = f"{function.lower()}()" if function in _OVER_A_LIST else inner
            # The variable of a loop over a list may be null if any other variable may be.
            looping = [each.word for each in term.inside[1:2]] == ["IN"] and nullable
            yield from _misplaced_patterns(
                term.inside,
                nullable | {term.inside[0].name} if looping else nullable,
                matches=matches and term.word == "(",
                within="" if function == "EXISTS" else inner,
            )


def _starts(terms: Terms, pattern: Terms) -> bool:
    """Return whether the terms start with the pattern, or with a name for it and then with it."""
    at = 2 if terms[1].word == "=" else 0
    return terms[at] is pattern[0]


def _note_variables(clause: Clause, nullable: set[str], matched: set[str]) -> None:
    """Record which of the variables that a clause binds may be null, and which cannot be."""
    sure, doubtful = set[str](), set[str]()
    if clause.keyword == "OPTIONAL":
        doubtful = variables(clause.terms) - matched
    elif clause.keyword in _MATCHES:
        sure = variables(clause.terms)
    elif clause.keyword == "CALL":
        for inner in clauses(clause.terms[-1].inside if clause.terms else ()):
            _note_variables(inner, nullable, matched)
    for expression, alias in items(clause.terms):
        if alias:
            source = [term.name for term in expression]
            # A variable that is matched is not null, nor is anything that `collect` has kept.
            is_sure = {*source} <= matched or source in (["COLLECT", "("], ["NODES", "("])
            (sure if is_sure else doubtful).add(alias.name)
    nullable.difference_update(sure)
    nullable.update(doubtful)
    matched.update(sure)
    matched.difference_update(doubtful)
