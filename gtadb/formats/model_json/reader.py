"""Reading and writing of a whole model as JSON, with one component on each line."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import msgspec

from gtadb.formats.nesting import check_json
from gtadb.formats.soundness import check_sound
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.records import LooseNode, Record, dumps, loads, loose_nodes, network_of, records

FORMAT = 1


class _Heading(msgspec.Struct):
    """The format number, which is read first so that a newer file gets a clear error."""

    gtadb_model: int  # the format


class _File(_Heading, forbid_unknown_fields=True):
    """The whole content of a model's file."""

    components: list[Record]
    loose_nodes: tuple[LooseNode, ...] = ()
    warnings: tuple[str, ...] = ()


def exported(network: Network) -> Iterator[str]:
    """Yield the text of a network's file, in pieces."""
    yield f'{{"gtadb_model": {FORMAT},\n"warnings": {dumps(network.warnings)},\n'
    yield f'"loose_nodes": {dumps(loose_nodes(network))},\n"components": ['
    for number, record in enumerate(records(network)):
        yield f"{',' if number else ''}\n{dumps(record)}"
    yield "\n]}\n"


def read_exported(text: str, path: Path) -> Network:
    """Parse the text of a model's file, and check that the solvers can take the result."""
    check_json(text, path)
    try:
        if (format := loads(text, _Heading).gtadb_model) > FORMAT:
            raise InputError(f"it has format {format}, and this gtadb reads {FORMAT}: upgrade")
        file = loads(text, _File)
        network = network_of(enumerate(file.components), file.loose_nodes, file.warnings)
        check_sound(network)
    except (msgspec.DecodeError, InputError) as error:
        raise InputError(f"{path}: not a usable gtadb model: {error}") from None
    return network
