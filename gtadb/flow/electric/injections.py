"""The loads and generators of an electric system, held as arrays."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from gtadb.flow.electric.kernels import LegTable
from gtadb.flow.electric.numbering import Numbering
from gtadb.graph.incidence import Incidence, runs
from gtadb.model.electrical import Draw, VoltageHold
from gtadb.model.network import Network


class RegulatingGenerator(NamedTuple):
    """A generator under voltage control, with the slice of `Injections` that holds its legs."""

    position: int
    legs: slice
    hold: VoltageHold


class Injections:
    """The loads and generators of a circuit, with one entry for each term of each leg.

    A *leg* is the part of a load or generator that is connected between two conductors, such as one
    side of a delta. A *term* is one summand of its load model.

    For each entry, `owner` is the position of its component, `nominal` is its admittance at rated
    voltage, and `scalable` says whether a load factor applies to it. `of_loads` lists the entries
    that belong to `loads`, and `load_starts` says where each load begins in that list. `generators`
    lists only the generators under voltage control.
    """

    def __init__(self, network: Network, draws: Mapping[int, Draw], numbering: Numbering) -> None:
        terms = [(p, draw, term) for p, draw in draws.items() for term in draw.terms]
        widths = np.array([len(draw.legs) for _, draw, _ in terms], np.intp)
        first, term = runs(widths)
        self.owner = np.array([position for position, _, _ in terms], np.intp)[term]
        volts = np.array([draw.volts for _, draw, _ in terms], float)
        kva = np.array([complex(t.kw, -t.kvar) for _, _, t in terms], complex)
        self.nominal = (kva * 1e3 / widths / volts**2)[term]
        self.per_volt = 1 / volts[term]

        incidence = network.derived(Incidence)
        legs = chain.from_iterable(draw.legs for _, draw, _ in terms)
        numbers = np.fromiter(chain.from_iterable(legs), np.intp).reshape(-1, 2).T
        self.plus, self.minus = numbering.of(incidence.node[incidence.first[self.owner]], numbers)
        balanced = np.array([draw.balanced for _, draw, _ in terms], bool)[term]
        models: dict[tuple[float, ...], int] = {}
        model = []
        for _, d, t in terms:
            edges = t.edge_exponents or t.exponents
            row = (*t.exponents, *edges, d.vlow, *d.band, d.limits_current)
            model.append(models.setdefault(row, len(models)))
        self.table = LegTable(
            plus=(self.plus - numbering.passive).astype(np.uint32),
            minus=(self.minus - numbering.passive).astype(np.uint32),
            in_matrix=self.nominal,
            per_volt=self.per_volt,
            phase_number=((np.arange(len(term)) - first[term] + 1) * balanced).astype(np.uint32),
            model=np.array(model, np.uint32)[term],
            models=np.array(list(models), float).reshape(-1, 8),
        )

        self.generators: list[RegulatingGenerator] = []
        for position, draw in draws.items():
            if draw.hold:
                start = int(np.searchsorted(self.owner, position))
                own = slice(start, start + len(draw.legs))
                self.generators.append(RegulatingGenerator(position, own, draw.hold))
        self.loads = np.array([p for p in draws if network.components[p].is_load], np.intp)
        self.of_loads = np.flatnonzero(np.isin(self.owner, self.loads))
        self.load_starts = np.searchsorted(self.owner[self.of_loads], self.loads)
        following = [p for p in draws if network.components[p].follows_grid]
        self.scalable = np.isin(self.owner, [*self.loads.tolist(), *following])
