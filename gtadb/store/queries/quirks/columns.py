"""Works out the columns of an answer, which ArcadeDB leaves out if there is no row."""

from __future__ import annotations

import re

from gtadb.store.queries.quirks.outline import clauses, items, outline


def columns(cypher: str) -> list[str]:
    """Return the column names in a query's RETURN, or none if it returns `*`."""
    returned = next((c.terms for c in clauses(outline(cypher)) if c.keyword == "RETURN"), [])
    named = ([alias] if alias else expression for expression, alias in items(returned))
    names = [re.sub(r"^`([^`]*)`$", r"\1", cypher[each[0].start : each[-1].end]) for each in named]
    return [] if "*" in names else names
