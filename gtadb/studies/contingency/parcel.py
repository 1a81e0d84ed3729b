"""A model and its terms, packed for another process. A network's caches cannot be pickled."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version

from gtadb.model.errors import GtadbError
from gtadb.model.network import Network
from gtadb.model.records import LooseNode, Record, dumps, loads, loose_nodes, network_of, records
from gtadb.model.screening import Terms


@dataclass(frozen=True, slots=True)
class Parcel:
    model: str
    terms: Terms
    release: str

    @classmethod
    def of(cls, network: Network, terms: Terms) -> Parcel:
        return cls(as_text(network), terms, version("gtadb"))

    def network(self) -> Network:
        if (here := version("gtadb")) != self.release:
            raise GtadbError(f"a worker has gtadb {here}: install {self.release} there, as here")
        return network_of(*loads(self.model, tuple[list[Record], list[LooseNode], list[str]]))


def as_text(network: Network) -> str:
    return dumps((list(records(network)), loose_nodes(network), network.warnings))
