"""Packs a model and its options for another process, as a network's caches cannot be pickled."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version

from gtadb.model.errors import GtadbError
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.records import LooseNode, Record, dumps, loads, loose_nodes, network_of, records


@dataclass(frozen=True, slots=True)
class PackedModel:
    """A network as JSON, with the options and the release of gtadb that packed it."""

    model: str
    options: Options
    release: str

    @classmethod
    def of(cls, network: Network, options: Options) -> PackedModel:
        return cls(as_text(network), options, version("gtadb"))

    def network(self) -> Network:
        """Unpack the network. Raise `GtadbError` if this process runs another release of gtadb."""
        if (here := version("gtadb")) != self.release:
            raise GtadbError(f"a worker has gtadb {here}: install {self.release} there, as here")
        saved, loose, warnings = loads(self.model, tuple[list[Record], list[LooseNode], list[str]])
        return network_of(enumerate(saved), loose, warnings)


def as_text(network: Network) -> str:
    return dumps((list(records(network)), loose_nodes(network), network.warnings))
