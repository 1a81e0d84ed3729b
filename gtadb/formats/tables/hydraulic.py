"""Turn the physical data of table rows into each component's hydraulic model."""

from __future__ import annotations

from dataclasses import replace

from gtadb.formats.tables.draft import Draft
from gtadb.model.hydraulic import Link


def add_hydraulic_data(draft: Draft) -> None:
    links = [c for c in draft.components.values() if isinstance(c.hydraulic, Link)]
    if links and not draft.marks_valves:
        draft.report.warn(
            "no table marks the isolation valves of 'water', so every pipe, pump and valve is "
            "assumed to have one at each end; mark them with the columns id,operable"
        )
        for link in links:
            draft.add(replace(link, shuts_ends=True))
