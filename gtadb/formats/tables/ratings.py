"""The default capacity of a component to which the tables give only named ratings."""

from __future__ import annotations

import math
from dataclasses import replace

from gtadb.formats.tables.columns import RATING, Entry
from gtadb.formats.tables.draft import Draft
from gtadb.model.component import Component


def note_ratings(component: Component, entry: Entry, draft: Draft) -> None:
    """Record what a row says about ratings, because a later table may still give the capacity."""
    if entry.values.get("capacity") == math.inf:
        draft.unlimited.add(component.id)
    if component.ratings and any(column.startswith(RATING) for column in entry.values):
        draft.rated.add(component.id)


def assume_capacities(draft: Draft) -> None:
    """Use the normal rating, or else the lowest, as the capacity where no input gives one.

    Plans use the capacity by default, so they would otherwise treat the component as unlimited.
    """
    for id in sorted(draft.rated - draft.unlimited):
        component = draft.components[id]
        finite = {name: rating for name, rating in component.ratings.items() if rating < math.inf}
        if finite and component.capacity == math.inf:
            name = "normal" if "normal" in finite else min(finite, key=finite.__getitem__)
            draft.add(replace(component, capacity=finite[name]))
            draft.report.warn(f"where 'capacity' is empty, '{RATING}{name}' stands in for it", id)
