"""Loads and generators as arrays: one entry for each term of each leg."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gtadb.flow.kernels import LEG
from gtadb.model.component import Component
from gtadb.model.electrical import Draw, VoltageHold


class Holder(NamedTuple):
    """A generator that holds its voltage."""

    position: int
    legs: slice
    hold: VoltageHold


class Legs:
    """`nominal` is each entry's admittance at rated voltage, and `owner` its component."""

    def __init__(
        self, members: Mapping[int, Component], number: Mapping[tuple[str, int], int]
    ) -> None:
        entries: list[tuple[complex, ...]] = []
        nominal, owner, loads = [], [], []
        self.holders: list[Holder] = []
        for position, component in members.items():
            draw = component.electrical
            if not isinstance(draw, Draw):
                continue
            if draw.hold:
                span = slice(len(entries), len(entries) + len(draw.legs))
                self.holders.append(Holder(position, span, draw.hold))
            if component.is_load:
                loads.append(position)
            for term in draw.terms:
                admittance = complex(term.kw, -term.kvar) * 1e3 / len(draw.legs) / draw.volts**2
                for turn, leg in enumerate(draw.legs, 1):
                    entries.append(
                        (
                            *(number[component.nodes[0], n] if n else len(number) for n in leg),
                            # With its legs in it the matrix is near the answer from the start,
                            # and a bus that only they ground is not left floating.
                            admittance,
                            1 / draw.volts,
                            *term.exponents,
                            *(term.edge_exponents or term.exponents),
                            draw.vlow,
                            *draw.band,
                            draw.limits_current,
                            turn * draw.balanced,
                        )
                    )
                    nominal.append(admittance)
                    owner.append(position)
        self.table = np.array(entries, LEG)
        self.per_volt = self.table["per_volt"].copy()
        self.nominal = np.array(nominal, complex)
        self.owner = np.array(owner, np.intp)
        self.loads = np.array(loads, np.intp)
        self.of_loads = np.flatnonzero(np.isin(self.owner, self.loads))
        self.load_starts = np.searchsorted(self.owner[self.of_loads], self.loads)
