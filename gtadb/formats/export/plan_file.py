"""Reading of a plan that was saved as JSON, so that it can be exported in another format."""

from __future__ import annotations

from pathlib import Path

import msgspec

from gtadb.formats.encoding import read_text
from gtadb.formats.export.plans import Origin
from gtadb.formats.nesting import check_json
from gtadb.formats.steps import MOST_BYTES
from gtadb.formats.tables.report import counted
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import FORMAT, Plan


class _Heading(msgspec.Struct):
    """The fields of a saved plan that are read before the plan itself."""

    format: int = FORMAT
    stale: bool = False


def read_plan(path: Path, network: Network, name: str) -> tuple[Plan, Origin]:
    """Read a saved plan, and check that it was made for this network.

    A review in the file is ignored, because anyone can edit a file.
    """
    text = read_text(path, most_bytes=MOST_BYTES).text
    check_json(text, path)
    try:
        if (heading := msgspec.json.decode(text, type=_Heading)).format > FORMAT:
            raise InputError(
                f"{path}: it has format {heading.format}, and this gtadb reads {FORMAT}"
            )
        plan = msgspec.json.decode(text, type=Plan)
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: not a plan from 'gtadb restore --json': {error}") from None
    planned = plan.served | {load.load for load in plan.unserved}
    named = {*plan.failed, *plan.work_on, *plan.keep_off, *plan.off_normal}
    named |= {step.component for step in plan.steps} | {tag.component for tag in plan.tags}
    strange = planned ^ {c.id for c in network if c.is_load} | named - {c.id for c in network}
    if strange:
        raise InputError(
            f"{path}: not a plan for {name}, as only one of them has some components "
            f"({counted(sorted(strange))}); give the model that it was made on"
        )
    return plan, Origin(name, stale=heading.stale)
