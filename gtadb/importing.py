"""Keeps a stored model in step with its sources (docs/keeping-in-step.md)."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from gtadb import stored
from gtadb.formats.inputs import network_from
from gtadb.formats.overlays import as_overlays, as_table, read_with
from gtadb.formats.sources import Input, gather
from gtadb.formats.states import read_states
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.report import Report
from gtadb.model.difference import Difference, difference
from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.layers import Layers, Overlay, with_states, without_states
from gtadb.model.network import Network
from gtadb.store import layers as stored_layers
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version

_MOST_ATTEMPTS = 20

Proposal = tuple[Network, Layers]  # the network is without its present states
Propose = Callable[[Version | None], Proposal]


@dataclass(frozen=True)
class Update:
    """`version` is the current one afterwards: none after a dry run for a new name."""

    version: Version | None
    previous: Version | None
    difference: Difference
    network: Network
    layers: Layers

    @property
    def stored(self) -> bool:
        return self.version != self.previous

    def to_dict(self) -> dict[str, Any]:
        """For a new model, all would be added, so none is listed."""
        changes = self.difference if self.previous else Difference((), (), ())
        over = {"overlays": self.layers.names, "states": len(self.layers.states)}
        return {"stored": self.stored, **changes.to_dict(), **over}


def update(
    database: Database,
    name: str,
    propose: Propose,
    dry_run: bool = False,
    progress: Callable[[str], object] = len,
) -> Update:
    """Store what is proposed, unless it changes nothing. If another comes first, propose anew."""
    stored.check_name(name)
    attempts = 0
    while True:
        previous = version = _current(database, name)
        usual, layers = propose(previous)
        network, states = with_states(usual, layers.states)
        layers = replace(layers, states=states)
        progress("comparing it with what is stored")
        changes = difference(models.pull(database, previous) if previous else Network(()), network)
        try:
            if not dry_run and changes:
                first = stored_layers.following(previous, layers)
                version = stored.store(database, name, network, progress, first)
            elif not dry_run and previous:
                stored_layers.replace(database, previous, layers)
        except ConflictError:
            if (attempts := attempts + 1) == _MOST_ATTEMPTS:
                raise
        else:
            return Update(version, previous, changes, network, layers)


def from_inputs(
    database: Database, names: Sequence[str], forget: Collection[str] = (), fresh: bool = False
) -> Propose:
    """A new base takes the layers that the model has. A stored model brings its own."""

    def propose(current: Version | None) -> Proposal:
        inputs: list[Input] = []
        own = None
        for name in names:
            if not stored.is_stored(name):
                inputs.append(name)
                continue
            version = stored.find(database, name)
            network = models.pull(database, version)
            if own is None and (current is None or version.key == current.key):
                own = stored_layers.read(database, version)
                network = without_states(network, own.states)
            inputs.append(network)
        sources = gather(inputs, report := Report())
        if own is not None:
            if forget or fresh:
                raise InputError(
                    "to take a table off a model, import its base again, from its files"
                )
            return network_from(sources, report), _added(own, [*as_overlays(sources.tables)])
        layers = stored_layers.read(database, current) if current and not fresh else Layers()
        network, overlays = read_with(_remembered(layers, forget), sources, report)
        return network, replace(layers, overlays=overlays)

    return propose


def from_upload(
    database: Database, files: Sequence[tuple[str, IO[bytes]]], main: str | None, fresh: bool
) -> Propose:
    """Tables that are no model by themselves are laid over the one that is stored."""
    from gtadb.uploads.reading import read_layered

    def propose(current: Version | None) -> Proposal:
        layers = stored_layers.read(database, current) if current and not fresh else Layers()
        for _, stream in files:
            stream.seek(0)
        upload = read_layered(files, main, layers.overlays, bool(current) and not fresh)
        if upload.network is not None:
            return upload.network, replace(layers, overlays=upload.overlays)
        if current is None:
            raise NotFoundError("there is no model to lay these tables over")
        report = Report()
        for warning in upload.warnings:
            report.warn(warning)
        sources = gather([without_states(models.pull(database, current), layers.states)], report)
        sources.tables = [(Path(each.name), [as_table(each)]) for each in upload.overlays]
        return network_from(sources, report), _added(layers, upload.overlays)

    return propose


def from_states(
    database: Database, version: Version, tables: Sequence[Table], report: Report, whole: bool
) -> Propose:
    """What the tables leave out stays as last reported or, if they are `whole`, is as usual."""
    if not version.current:
        raise InputError(f"{version} is not the current version: give the name alone")

    def propose(current: Version | None) -> Proposal:
        if current is None:
            raise NotFoundError("the model has been deleted")
        layers = stored_layers.read(database, current)
        network = without_states(models.pull(database, current), layers.states)
        states = {} if whole else {state.id.casefold(): state for state in layers.states}
        for state in read_states(tables, network, report):
            earlier = states.get(key := state.id.casefold())
            states[key] = replace(state, on=earlier.on) if earlier and state.on is None else state
        return network, replace(layers, states=tuple(states.values()))

    return propose


def _current(database: Database, name: str) -> Version | None:
    try:
        return models.find(database, name)
    except NotFoundError:
        return None


def _added(layers: Layers, new: Sequence[Overlay]) -> Layers:
    """Over a stored model, a table comes on top of any of its name, whose rows are in there."""
    return replace(layers, overlays=(*(o for o in layers.overlays if o not in new), *new))


def _remembered(layers: Layers, forget: Collection[str]) -> list[Overlay]:
    known, unwanted = [name.casefold() for name in layers.names], set()
    for name in forget:
        if (key := Path(name).name.casefold()) not in known:
            nearest = ", ".join(difflib.get_close_matches(name, layers.names, 5, 0)) or "none"
            raise InputError(f"no table '{name}' is laid over the model; it has {nearest}")
        unwanted.add(key)
    return [overlay for overlay in layers.overlays if overlay.name.casefold() not in unwanted]
