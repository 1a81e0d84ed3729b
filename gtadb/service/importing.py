"""Keeps a stored model in step with its sources (docs/guides/keeping-in-step.md)."""

from __future__ import annotations

import difflib
import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Protocol

from gtadb.formats.inputs import network_from
from gtadb.formats.overlays import (
    as_overlays,
    as_table,
    has_no_base,
    read_with,
    warn_of_kept_states,
)
from gtadb.formats.sources import Input, gather
from gtadb.formats.tables.report import Report
from gtadb.model.difference import Change, Difference, difference
from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.layers import (
    Layers,
    Overlay,
    checked_reason,
    makes_work_zone,
    reasons_in,
    with_states,
    without_states,
)
from gtadb.model.network import Network
from gtadb.model.prose import some
from gtadb.model.scenario import Model
from gtadb.service import refreshing, stored
from gtadb.store import layers as stored_layers
from gtadb.store import models, tags
from gtadb.store.database import Database
from gtadb.store.graphs import maintenance
from gtadb.store.models import UNTAGGED, Version
from gtadb.store.tags import StoredTag

_MOST_ATTEMPTS = 20
_AS_THEY_ARE = ("overlays", "states", "skipped", "late", "recorded")

Proposal = tuple[Network, Layers]  # the network does not yet have its present states
Propose = Callable[[Version | None], Proposal]  # makes a proposal from the current version, if any


class Outline(Model, Protocol):
    """Anything that lists a model's systems, as well as its missions and ratings."""

    @property
    def systems(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class Update:
    """The result of an import, or of a report of present states.

    `version` is the current version afterwards. It is None after a dry run for a new name.
    """

    version: Version | None
    previous: Version | None
    difference: Difference
    components: int
    model: Outline  # the network that was imported, or the version that was reported on
    warnings: Sequence[str]
    overlays: Sequence[str]
    states: int
    skipped: Sequence[str] = ()  # the unknown ids of a report
    late: Sequence[str] = ()  # the components for which a later state was known already
    recorded: bool = False  # whether overlays, states or events were kept, even with no new version

    @property
    def stored(self) -> bool:
        """Whether a new version was stored."""
        return self.version != self.previous

    def to_dict(self) -> dict[str, Any]:
        """Return the update as JSON. A new model lists no changes, as all would be additions."""
        changes = self.difference if self.previous else Difference((), (), ())
        same = {name: getattr(self, name) for name in _AS_THEY_ARE}
        return {"stored": self.stored, **changes.to_dict(), **same}


def update(
    database: Database,
    name: str,
    propose: Propose,
    dry_run: bool = False,
    progress: Callable[[str], object] = len,
) -> Update:
    """Store the proposed network as a new version, unless it changes nothing.

    If another import stores a version first, `propose` is called again with that version.
    """
    stored.check_name(name)
    attempts = 0
    while True:
        previous = version = _current(database, name)
        before = stored_layers.read(database, previous) if previous else Layers()
        proposed, layers = propose(previous)
        placed = tags.in_force(database.read, models.key_of(name))
        usual, brought = _as_a_base(proposed), _tags_brought(proposed, placed)
        network, states = with_states(usual, layers.states)
        reported = [state.id for state in layers.states if state.matters]
        layers = replace(layers, states=states)
        progress("comparing it with what is stored")
        old = models.pull(database, previous, tagged=UNTAGGED) if previous else Network(())
        changes = difference(old, network)
        if previous:
            _check_not_renamed(reported, changes)
            _check_not_recut(placed, changes)
            new_tags = (Change(tag.component, "tag", None, tag.reason) for tag in brought)
            changes = replace(changes, changed=(*changes.changed, *new_tags))
        imported = stored_layers.Import(previous, before.states, usual, layers, brought)
        try:
            if not dry_run and changes:
                version = stored.store(database, name, network, progress, imported.finish)
            elif not dry_run and previous:
                maintenance.settle(database, previous.key)  # the last import may have been killed
                imported.keep(database, previous)
        except ConflictError:
            if (attempts := attempts + 1) == _MOST_ATTEMPTS:
                raise
        else:
            if not dry_run:
                refreshing.refresh_if_small(database, name)
            _, idle = tags.among(network, placed)
            read = len(network), network, (*idle, *network.warnings)
            relaid = (before.overlays, before.states) != (layers.overlays, states)
            kept = layers.names, len(states)
            return Update(version, previous, changes, *read, *kept, recorded=relaid and not dry_run)


def from_inputs(
    database: Database, names: Sequence[str], forget: Collection[str] = (), fresh: bool = False
) -> Propose:
    """Return a function that proposes a model from files or stored models.

    A new base gets the overlays and present states that the stored model already has. If an input
    is the stored model itself, or a stored model that is given a new name, the layers are those of
    that input. `forget` names overlays to drop, and `fresh` drops all the layers, but no tag.
    """

    def propose(current: Version | None) -> Proposal:
        inputs: list[Input] = []
        own, others = None, []
        for name in names:
            if not stored.is_stored(name):
                inputs.append(name)
                continue
            version = stored.find(database, name)
            is_itself = current is not None and version.key == current.key
            network = models.pull(database, version, tagged=UNTAGGED if is_itself else None)
            if own is None and (current is None or is_itself):
                own = stored_layers.read(database, version)
                network = without_states(network, own.states)
            else:
                others.append(network)
            inputs.append(network)
        sources = gather(inputs, report := Report())
        if own is not None:
            if forget or fresh:
                raise InputError(
                    "to take a table off a model, import its base again, from its files"
                )
            layers = _added(own, [*as_overlays(sources.tables)], report)
            return _without_folders(network_from(sources, report), names), layers
        if current and has_no_base(sources):
            report.raise_problems()
            command = shlex.join([current.model, *names, "--name", current.model])
            raise InputError(
                f"{sources.name}: there is no network in this; to add it as an overlay, "
                f"write: gtadb import {command}"
            )
        _check_not_given(forget, names)
        layers = stored_layers.read(database, current) if current and not fresh else Layers()
        network, overlays = read_with(_remembered(layers, forget), sources, report)
        if hidden := some([id for other in others for id in _overruled(other, layers)]):
            warning = f"this model's own present states win over those of its input: {hidden}"
            network = Network(network, network.nodes, (*network.warnings, warning))
        return _without_folders(network, names), replace(layers, overlays=overlays)

    return propose


def from_upload(
    database: Database,
    files: Sequence[tuple[str, IO[bytes]]],
    main: str | None,
    fresh: bool,
    forget: Collection[str] = (),
) -> Propose:
    """Return a function that proposes a model from uploaded files.

    Tables that are not a model by themselves become overlays of the stored model. `forget` names
    overlays to drop, which takes the base, because the stored model includes their rows.
    """
    from gtadb.uploads.reading import read_layered

    def propose(current: Version | None) -> Proposal:
        layers = stored_layers.read(database, current) if current and not fresh else Layers()
        for _, stream in files:
            stream.seek(0)
        kept = layers.overlays if fresh else tuple(_remembered(layers, forget))
        upload = read_layered(files, main, kept, bool(current) and not fresh)
        _check_not_given(forget, [overlay.name for overlay in upload.overlays])
        if upload.network is not None:
            return upload.network, replace(layers, overlays=upload.overlays)
        if forget:
            raise InputError(
                "to remove an overlay, send the model's base too, which has the values that the "
                "overlay replaced"
            )
        if current is None:
            raise NotFoundError("these tables are overlays, and there is no model to add them to")
        report = Report()
        for warning in upload.warnings:
            report.warn(warning)
        network = models.pull(database, current, tagged=UNTAGGED)
        sources = gather([without_states(network, layers.states)], report)
        sources.tables = [(Path(each.name), [as_table(each)]) for each in upload.overlays]
        layers = _added(layers, upload.overlays, report)
        return network_from(sources, report), layers

    return propose


def _current(database: Database, name: str) -> Version | None:
    try:
        return models.find(database, name)
    except NotFoundError:
        return None


def _without_folders(network: Network, names: Sequence[str]) -> Network:
    """Remove the inputs' folders from the warnings, which every viewer of the model can read."""
    folders = {str(Path(name).parent) for name in names if os.path.lexists(name)} - {"."}
    starts = [re.escape(folder + os.sep) for folder in sorted(folders, reverse=True)]
    if not (starts and network.warnings):
        return network
    folder = re.compile(rf"(?<!\S)(?:{'|'.join(starts)})")
    return Network(network, network.nodes, (folder.sub("", text) for text in network.warnings))


def _as_a_base(network: Network) -> Network:
    """Return a network just as it stands, if another model or a file gave it a present state."""
    moved = [c.id for c in network if c.normally_on is not None or c.at_neutral]
    if not (moved or any(c.tag for c in network)):
        return network
    warning = (
        "the positions that were reported in the input are taken as normal, and its regulators as "
        f"unlocked: {some(moved)}"
    )
    components = (replace(c, normally_on=None, at_neutral=False, tag="") for c in network)
    return Network(components, network.nodes, (*network.warnings, *[warning] * bool(moved)))


def _tags_brought(network: Network, placed: Sequence[StoredTag]) -> list[StoredTag]:
    """Return the tags that another model or a file gave a network, except those already placed."""
    known = {(t.component.casefold(), reason) for t in placed for reason in reasons_in(t.reason)}
    return [
        StoredTag(
            component=c.id, reason=reason, by="import", at=0, work_zone=makes_work_zone(c, reason)
        )
        for c in network
        if c.tag
        for reason in dict.fromkeys(map(checked_reason, reasons_in(c.tag)))
        if (c.id.casefold(), reason) not in known
    ]


def _check_not_recut(placed: Sequence[StoredTag], changes: Difference) -> None:
    """Refuse an import after which a tag could be on another section of its line, unnoticed."""
    recut = {_cut_from(id) for id in (*changes.added, *changes.removed)} - {""}
    if moved := [tag.component for tag in placed if _cut_from(tag.component) in recut]:
        raise InputError(
            f"the sections of a tagged line would be numbered afresh ({some(moved)}), so a tag "
            "could move away from its crew. Import this once the tag has been removed"
        )


def _check_not_renamed(reported: Sequence[str], changes: Difference) -> None:
    """Refuse an import that may have renamed a component with a reported state.

    That state would be lost with the old id, and a plan could then switch on to a fault.
    """
    renamed = {id.casefold() for id in changes.removed if changes.added}
    recut = {_cut_from(id) for id in (*changes.added, *changes.removed)} - {""}
    if lost := [id for id in reported if id.casefold() in renamed or _cut_from(id) in recut]:
        new = f" (new: {some(changes.added)})" * bool(changes.added)
        raise InputError(
            f"what is reported as failed or switched ({some(lost)}) may have been renamed{new}. "
            "Report it as usual with gtadb state, import again, and then report its state "
            "under the id that it has"
        )


def _cut_from(id: str) -> str:
    """Return the line of which an id is a numbered section, or "" if it is not one.

    Adding or removing a tap on a line renumbers its sections.
    """
    line, _, number = id.casefold().rpartition("~")
    return line if number.isdigit() else ""


def _overruled(network: Network, layers: Layers) -> list[str]:
    """Return the ids of the components whose state in `network` the reported states change."""
    return [state.id for state in with_states(network, layers.states)[1] if state.matters]


def _added(layers: Layers, new: Sequence[Overlay], report: Report) -> Layers:
    """Return the layers with new overlays on top.

    A new overlay does not replace an earlier one of the same name, because the stored model already
    includes the earlier one's rows.
    """
    below = [overlay for overlay in layers.overlays if overlay not in new]
    names = {_key(overlay.name) for overlay in below}
    for overlay in new:
        if _key(overlay.name) in names:
            report.warn(
                f"{overlay.name}: rows of the earlier table of this name still apply; "
                "to replace it, give it together with the model's base"
            )
    warn_of_kept_states(new, report)
    return replace(layers, overlays=(*below, *new))


def _key(file: str) -> str:
    return Path(file).name.casefold()


def _check_not_given(forget: Collection[str], given: Collection[str]) -> None:
    if both := {*map(_key, given)} & {*map(_key, forget)}:
        raise InputError(f"{some(sorted(both))} is both given and to be forgotten: choose one")


def _remembered(layers: Layers, forget: Collection[str]) -> list[Overlay]:
    """Return the overlays that remain once those in `forget` are dropped."""
    known, unwanted = [name.casefold() for name in layers.names], set()
    for name in forget:
        if (key := _key(name)) not in known:
            nearest = ", ".join(difflib.get_close_matches(name, layers.names, 5, 0)) or "none"
            raise InputError(f"the model has no overlay '{name}'; it has {nearest}")
        unwanted.add(key)
    return [overlay for overlay in layers.overlays if overlay.name.casefold() not in unwanted]
