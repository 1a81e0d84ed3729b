"""Finds ratings that are missing, or that look like placeholders or defaults."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from gtadb.model.component import Component
from gtadb.validation.problem import Problem
from gtadb.validation.subject import Subject, some

_PLACEHOLDER = re.compile(r"9{4,}0*|0")
_OPENDSS_DEFAULT = 600.0, 400.0  # emergency and normal amperes
_MANY, _NEARLY_ALL = 20, 0.9


def check_ratings(subject: Subject) -> Iterator[Problem]:
    """Check the ratings of lines and transformers.

    Systems with hydraulic data are skipped, because pressure limits their pipes.
    """
    lines, sheets = defaultdict(list), subject.draft.sheets
    unrated: dict[object, list[Component]] = defaultdict(list)
    pressurised = {c.system for c in subject.network if c.hydraulic}
    bad_headers = {r.place.path for r in subject.draft.report.refusals if r.kind == "bad-header"}
    for c in subject.network:
        if len(c.nodes) < 2 or c.is_switch or c.system in pressurised:
            continue
        sheet = sheets.get(c.id)
        if math.isinf(c.capacity):
            stated = sheet and (
                sheet.values.keys() & {"capacity", "kva"} or sheet.place.path in bad_headers
            )
            if not (stated or subject.was_refused(c, "capacity", "kva")):
                unrated[c if sheet else c.system].append(c)
        elif _PLACEHOLDER.fullmatch(f"{c.capacity:.12g}"):
            message = f"{c.id} is rated {c.capacity:.12g}, which looks like a placeholder"
            yield subject.about(c, "default-rating", message, "capacity")
        elif c.kind != "transformer" and c.is_electric:
            lines[c.system].append(c)
    # Each row of a table gets its own problem. Components from a feeder's file, which may number
    # thousands, get one problem for each system.
    for first, *others in unrated.values():
        message = f"{first.id} has no rating, so no plan can overload it"
        if others:
            message = f"{some([first, *others])} have no rating, so no plan can overload them"
        yield subject.about(first, "missing-rating", message, "capacity", others)
    for members in lines.values():
        yield from _all_alike(subject, members)


def _all_alike(subject: Subject, lines: list[Component]) -> Iterator[Problem]:
    """Yield a problem if so many lines share one rating that it looks like a default."""
    rated = defaultdict(list)
    for line in lines:
        rated[line.capacity, line.ratings.get("normal")].append(line)
    rating, alike = max(rated.items(), key=lambda item: len(item[1]))
    share = f"{len(alike):,} of {len(lines):,} lines"
    if rating == _OPENDSS_DEFAULT and len(alike) > len(lines) / 2:
        message = f"{share} are rated 400 A, and 600 A in an emergency, which is OpenDSS's default"
    elif len(alike) >= max(_MANY, _NEARLY_ALL * len(lines)):
        message = f"{share} are rated {rating[0]:g}, which looks like a default"
    else:
        return
    yield subject.about(alike[0], "default-rating", message, "capacity", alike)
