"""Refuses any Cypher that could do more than read the graph.

A read transaction stops writes, but `LOAD CSV`, procedures and plug-in functions count as reads,
and a server that someone else set up may allow them all. A query is therefore limited to a small
subset of the language, and any text that two parsers could read differently is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from gtadb.model.errors import InputError

LONGEST_QUERY = 100_000

_TOKEN = re.compile(
    r"""(?P<space>[ \t\r\n]+|//[^\r\n]*|/\*.*?\*/)
    |(?P<text>'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")
    |(?P<name>`[^`]*`|[A-Z_]\w*)
    |(?P<number>(?:0X[0-9A-F_]+|0O[0-7_]+|\d[\d_]*(?:E[-+]?\d+)?)(?!\w))
    |(?P<mark>/(?!\*)|[-+*%^=<>!~&|.,:;$()\[\]{}])""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE | re.ASCII,
)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.upper().split())


_OPENINGS = _words("MATCH OPTIONAL WITH UNWIND RETURN CALL")
_FORBIDDEN = _words(
    "CREATE MERGE INSERT SET REMOVE DELETE FOREACH DROP ALTER GRANT DENY REVOKE "
    "USE SHOW TERMINATE TRANSACTIONS"
)
_BEFORE_BRACKETS = _words(
    "MATCH WHERE WITH UNWIND RETURN CALL DISTINCT BY SKIP OFFSET LIMIT AND OR XOR NOT IN CONTAINS "
    "CASE WHEN THEN ELSE PATH PATHS SHORTEST GROUPS"
)
_FUNCTIONS = _words(
    """all any none single exists isEmpty reduce coalesce nullIf shortestPath allShortestPaths
    avg collect count max min sum stDev stDevP percentileCont percentileDisc
    elementId id labels type keys properties startNode endNode nodes relationships length size
    head last tail range reverse valueType randomUUID timestamp char_length character_length
    toBoolean toFloat toInteger toString toBooleanOrNull toFloatOrNull toIntegerOrNull
    toStringOrNull toBooleanList toFloatList toIntegerList toStringList
    abs ceil floor round sign rand isNaN e exp log log10 sqrt pi degrees radians
    sin cos tan cot asin acos atan atan2 haversin
    left right substring split replace trim ltrim rtrim btrim lower upper toLower toUpper normalize
    date time datetime localtime localdatetime duration point point.distance point.withinBBox
    date.truncate datetime.truncate datetime.fromEpoch datetime.fromEpochMillis
    duration.between duration.inDays duration.inMonths duration.inSeconds"""
)
_CALLABLE = _FUNCTIONS | _BEFORE_BRACKETS | {"COMPONENT", "PART"}  # index hints name these labels
_QUOTE = "if it is a name of yours, put it in `backticks`"


def read_only(cypher: str) -> str:
    """Return the query without its comments. Raise `InputError` unless it only reads the graph."""
    if len(cypher) > LONGEST_QUERY:
        raise InputError(f"a query has at most {LONGEST_QUERY:,} characters: use parameters")
    if "\\u" in cypher.lower():  # Neo4j resolves these before it looks for quotes or keywords
        raise InputError("a query cannot hold \\u: write the character, or pass a parameter")
    pieces, tokens = _split(cypher)
    if tokens[-1:] == [";"]:
        del tokens[-1], pieces[max(at for at, piece in enumerate(pieces) if piece == ";") :]
    for at, token in enumerate(tokens):
        following = tokens[at + 1] if at + 1 < len(tokens) else ""
        if token in _FORBIDDEN:
            raise InputError(f"a query may only read, so {token} is refused; {_QUOTE}")
        if (token, following) == ("LOAD", "CSV"):
            raise InputError("a query may not read files or URLs, so LOAD CSV is refused")
        if token == "CALL" and following not in ("{", "("):
            raise InputError(f"a query may not CALL procedures, only subqueries; {_QUOTE}")
        if token == ";":
            raise InputError("give one query at a time")
        if following == "(" and _is_name(token):
            _check_function(tokens, at)
    if not tokens or tokens[0] not in _OPENINGS:
        raise InputError("a query must start with MATCH, OPTIONAL MATCH, WITH, UNWIND or RETURN")
    return "".join(pieces)


def _split(cypher: str) -> tuple[list[str], list[str]]:
    """Return the pieces of the text with comments blanked, and its tokens in upper case."""
    pieces, tokens = [], []
    for found in _pieces(cypher):
        if found.lastgroup == "space":
            pieces.append(re.sub(r"[^\n]", " ", found[0]))
        else:
            pieces.append(found[0])
            tokens.append(_word(found))
    return pieces, tokens


def _pieces(cypher: str) -> Iterator[re.Match[str]]:
    at = 0
    while at < len(cypher):
        if not (found := _TOKEN.match(cypher, at)):
            raise InputError(
                f"cannot read the query from {cypher[at : at + 20]!a}: "
                f"close each quote and comment, or {_QUOTE}"
            )
        yield found
        at = found.end()


def _word(found: re.Match[str]) -> str:
    return "'" if found.lastgroup == "text" else found[0].upper()


def _is_name(token: str) -> bool:
    return token[0] in "`_" or token[0].isalpha()


def _check_function(tokens: list[str], end: int) -> None:
    """Refuse the call whose dotted name ends at token `end`, unless it is allowed."""
    start = end
    while start >= 2 and tokens[start - 1] == "." and _is_name(tokens[start - 2]):
        start -= 2
    if (name := "".join(tokens[start : end + 1])) not in _CALLABLE:
        raise InputError(f"{name.lower()}() is not a keyword or a standard function")


def words(cypher: str) -> list[tuple[str, int, int]]:
    """Return each token in upper case with its start and end. A string becomes one quote mark."""
    return [(_word(each), *each.span()) for each in _pieces(cypher) if each.lastgroup != "space"]


def strings(cypher: str) -> list[str]:
    """Return the text of each string in a query."""
    quoted = (each[0][1:-1] for each in _pieces(cypher) if each.lastgroup == "text")
    return [re.sub(r"\\(.)", r"\1", text) for text in quoted]
