"""Splits a query into brackets, clauses and items, which is enough to recognise a form in it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtadb.store.queries.guard import words

_CLAUSES = {"MATCH", "OPTIONAL", "UNWIND", "WITH", "RETURN", "CALL", "UNION", "WHERE"}
_CLAUSES |= {"ORDER", "LIMIT", "SKIP", "OFFSET"}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "CASE": "END"}
_BEFORE_A_NAME = (".", ":", "$", "AS", "STARTS", "ENDS")
# A pattern, where each term is spelt as one character: ( is a node and [ a relationship.
_PATTERN = re.compile(r"\((<?-\[?->?\()+")


class Term(NamedTuple):
    """A token, or a bracket or CASE with the terms that are inside it."""

    word: str  # in upper case; a name that could be taken for a keyword is in lower case
    start: int
    end: int
    inside: tuple[Term, ...] = ()

    @property
    def name(self) -> str:
        return self.word.strip("`").upper()


Terms = Sequence[Term]


class Clause(NamedTuple):
    """A clause's first keyword, and the terms that follow it."""

    keyword: str  # OPTIONAL for an OPTIONAL MATCH, and empty for terms before any keyword
    terms: list[Term]


def outline(cypher: str) -> list[Term]:
    """Return the outermost terms of a query. A bracket that is left open ends with the query."""
    tokens = words(cypher)
    levels: list[tuple[Term, list[Term]]] = [(Term("", 0, 0), [])]

    def close(end: int) -> None:
        opener, inside = levels.pop()
        levels[-1][1].append(Term(opener.word, opener.start, end, tuple(inside)))

    for at, (word, start, end) in enumerate(tokens):
        is_key = at + 1 < len(tokens) and tokens[at + 1][0] == ":"
        if is_key or (at and tokens[at - 1][0] in _BEFORE_A_NAME):
            word = word.lower()
        if word in _CLOSERS:
            levels.append((Term(word, start, end), []))
        elif word == _CLOSERS.get(levels[-1][0].word):
            close(end)
        elif word != ";":
            levels[-1][1].append(Term(word, start, end))
    while len(levels) > 1:
        close(len(cypher))
    return levels[0][1]


def clauses(terms: Terms) -> list[Clause]:
    """Split the terms of a query or a subquery into its clauses."""
    found = [Clause("", [])]
    for term in terms:
        last = found[-1]
        if not last.terms and (last.keyword, term.word) in (("OPTIONAL", "MATCH"), ("ORDER", "BY")):
            continue
        if term.word in _CLAUSES and (last.terms or last.keyword in ("", "UNION")):
            found.append(Clause(term.word, []))
        else:
            last.terms.append(term)
    return found


def items(terms: Terms) -> list[tuple[Terms, Term | None]]:
    """Split a clause at its commas, and return each expression with its alias if it has one."""
    split: list[list[Term]] = [[]]
    for term in terms:
        if term.word == ",":
            split.append([])
        elif term.word != "DISTINCT":
            split[-1].append(term)
    return [
        (item[:-2], item[-1]) if len(item) > 2 and item[-2].word == "AS" else (item, None)
        for item in split
        if item
    ]


def is_subquery(before: Term | None, term: Term) -> bool:
    """Return whether a term is a query in braces, as opposed to a map."""
    openers = ("CALL", "EXISTS", "COUNT", "COLLECT", "(")
    return term.word == "{" and before is not None and before.word in openers


def pairs(terms: Terms) -> Iterator[tuple[Term | None, Term]]:
    """Yield each term with the one before it."""
    return zip([None, *terms], terms, strict=False)


def everything(terms: Terms) -> Iterator[Term]:
    """Yield the terms, and all that is inside them."""
    for term in terms:
        yield term
        yield from everything(term.inside)


def patterns(terms: Terms) -> Iterator[Terms]:
    """Yield each run of terms that is a pattern with a relationship in it."""
    spelt = "".join(term.word if len(term.word) == 1 else "x" for term in terms)
    return (terms[found.start() : found.end()] for found in _PATTERN.finditer(spelt))


def variables(pattern: Terms) -> set[str]:
    """Return the names that a pattern gives to its paths, nodes and relationships."""
    named = {before.name for before, term in pairs(pattern) if before and term.word == "="}
    for term in pattern:
        if term.word in ("(", "[") and term.inside:
            first = term.inside[0]
            if first.word == "(":  # as in shortestPath
                named |= variables(term.inside)
            elif first.word not in (":", "*", "{"):
                named.add(first.name)
    return named
