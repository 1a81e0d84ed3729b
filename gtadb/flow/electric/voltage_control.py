"""Voltage control by generators, which vary their reactive power within its limits."""

from __future__ import annotations

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.injections import Injections, RegulatingGenerator
from gtadb.flow.electric.kernels import Complex, Submatrix
from gtadb.flow.solver import Floats, Mask

Factorised = tuple[Submatrix, Submatrix]  # the fixed part of the matrix, and its core


class VoltageControl:
    """The reactive output of the active generators that control their voltage, in one solution.

    It corrects those generators' admittances in `nominal` between sweeps, in place. Their first
    reactive output is taken from `start`, the admittances of an earlier solution, if that is given.
    """

    def __init__(
        self, injections: Injections, active: Mask, nominal: Complex, start: Complex | None
    ) -> None:
        self._injections, self._nominal = injections, nominal
        self.generators = [each for each in injections.generators if active[each.position]]
        self._kvar: list[float] = []
        self._sensitivities: Floats | None = None
        for generator in self.generators:
            given = (nominal if start is None else start)[generator.legs.start].imag
            self._kvar.append(self._set_kvar(generator, given / self._siemens_per_kvar(generator)))

    def adjust(
        self, factorised: Factorised, across: Complex, drawn: Complex, tolerance: float
    ) -> float:
        """Take one Newton step for the energised generators that are not at a reactive limit.

        The result is their largest voltage error before the step, per unit. No step is taken if
        that error is below `tolerance`.
        """
        free, errors = [], []
        for index, generator in enumerate(self.generators):
            error = self._error(generator, across)
            if not self._at_limit(index, error) and across[generator.legs].all():
                free.append(index)
                errors.append(error)
        worst = max(map(abs, errors), default=0.0)
        if worst >= tolerance:
            sensitivities = self._sensitivity_matrix(factorised, across)[np.ix_(free, free)]
            steps = np.linalg.lstsq(sensitivities, np.array(errors))[0]
            for index, step in zip(free, steps, strict=True):
                generator = self.generators[index]
                self._kvar[index] = self._set_kvar(generator, self._kvar[index] + step)
                legs = generator.legs
                u = abs(across[legs]) * self._injections.per_volt[legs]
                drawn[legs] = self._nominal[legs] / u**2 * across[legs]
        return float(worst)

    def _error(self, generator: RegulatingGenerator, across: Complex) -> float:
        """Return the generator's setpoint less the mean voltage of its legs, per unit."""
        volts = [abs(v) for v in across[generator.legs].tolist()]
        per_volt = float(self._injections.per_volt[generator.legs.start])
        return generator.hold.pu - sum(volts) / len(volts) * per_volt

    def _at_limit(self, index: int, error: float) -> bool:
        """Return whether a reactive limit stops this generator from reducing its `error`."""
        hold = self.generators[index].hold
        return self._kvar[index] == (hold.kvar_max if error > 0 else hold.kvar_min)

    def _sensitivity_matrix(self, factorised: Factorised, across: Complex) -> Floats:
        """Return the sensitivities of voltage to reactive output, which are worked out once."""
        if self._sensitivities is None:
            columns = [self._sensitivity(each, factorised, across) for each in self.generators]
            self._sensitivities = np.column_stack(columns)
        return self._sensitivities

    def _siemens_per_kvar(self, generator: RegulatingGenerator) -> float:
        count = generator.legs.stop - generator.legs.start
        return float(1e3 / count * self._injections.per_volt[generator.legs.start] ** 2)

    def _set_kvar(self, generator: RegulatingGenerator, kvar: float) -> float:
        """Set a generator's reactive output, clipped to its limits, and return the value set."""
        kvar = min(max(kvar, generator.hold.kvar_min), generator.hold.kvar_max)
        self._nominal.imag[generator.legs] = kvar * self._siemens_per_kvar(generator)
        return kvar

    def _sensitivity(
        self, injecting: RegulatingGenerator, factorised: Factorised, across: Complex
    ) -> Floats:
        """Return each generator's rise in voltage, per unit, for one more kvar from `injecting`."""
        table = self._injections.table
        rise = np.zeros(sum(len(submatrix.diagonal) for submatrix in factorised) + 1, complex)
        first, last = injecting.legs.start, injecting.legs.stop
        for n in range(first, last):
            if across[n]:
                current = (1e3j / (last - first) / across[n]).conjugate()
                rise[table.plus[n]] += current
                rise[table.minus[n]] -= current
        run(len(rise), kernels.sweep, *factorised, rise)
        sensitivities = []
        for _, legs, _ in self.generators:
            change = rise[table.plus[legs]] - rise[table.minus[legs]]
            along = (change * np.exp(-1j * np.angle(across[legs]))).real
            sensitivities.append((along * table.per_volt[legs]).mean())
        return np.array(sensitivities)
