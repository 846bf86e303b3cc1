"""The building's equations story by story, for a whole cloud of states at once: (rows, members)."""

from types import SimpleNamespace
from typing import Any

import numpy as np

STIFFNESS, DASHPOT, MASS_DAMPING, MODAL_DAMPING, OWN = range(5)


class Stories:
    """`xp` is NumPy or JAX's copy of it. Terms that the case does not have cost nothing."""

    def __init__(self, case: SimpleNamespace, xp: Any = np) -> None:
        self.case, self.xp, self.count = case, xp, len(case.masses_kg)
        self.kinds = np.flatnonzero(case.base.any(axis=1) | case.unit.any(axis=1)).tolist()
        self.from_shears = (np.eye(self.count, k=1) - np.eye(self.count)) / case.masses_kg[:, None]
        self.to_floors, self.to_drifts = np.tri(self.count), np.eye(self.count) - np.eye(self.count, k=-1)
        self.drifts_from_shears, self.first_story = self.to_drifts @ self.from_shears, np.eye(self.count, 1)

    def coefficients(self, unknowns: Any) -> dict[int, Any]:
        case, factors = self.case, self.case.loadings @ unknowns
        if case.logarithmic.any():
            factors = self.xp.where(case.logarithmic[:, None], self.xp.exp(factors) - 1, factors)
        return {
            kind: case.base[kind, :, None] + case.unit[kind, :, None] * factors[case.factor_of[kind]]
            for kind in self.kinds
        }

    def degraded(self, coefficients: dict[int, Any], largest: Any) -> dict[int, Any]:
        left = self.xp.exp(-coefficients[OWN] * (largest + 1e-9) ** self.case.exponent)
        dashpot = coefficients[DASHPOT] + coefficients[OWN + 1] * largest
        return coefficients | {STIFFNESS: coefficients[STIFFNESS] * left, DASHPOT: dashpot}

    def shears(self, coefficients: dict[int, Any], drift: Any, rate: Any) -> Any:
        shears = coefficients[STIFFNESS] * drift
        if DASHPOT in coefficients:
            shears += coefficients[DASHPOT] * rate
        if MODAL_DAMPING in coefficients:
            shears += coefficients[MODAL_DAMPING] * (self.case.modal_damping @ rate)
        for index, (of_drift, of_rate) in enumerate(self.case.powers.tolist()):
            term = coefficients[OWN + index]
            for factor in [drift] * of_drift + [rate] * of_rate:
                term = term * factor
            shears += term
        return shears

    def floor_accelerations(self, coefficients: dict[int, Any], drift: Any, rate: Any) -> Any:
        floors = self.from_shears @ self.shears(coefficients, drift, rate)
        if MASS_DAMPING in coefficients:
            floors -= coefficients[MASS_DAMPING] * (self.to_floors @ rate)
        return floors

    def advance(self, coefficients: dict[int, Any], drift: Any, rate: Any, ground: Any, next_ground: Any) -> Any:
        """The drifts and their rates one sample on, by Runge-Kutta steps."""

        def pull(drift: Any, rate: Any, fraction: float) -> Any:
            if MASS_DAMPING in coefficients:
                out = self.to_drifts @ self.floor_accelerations(coefficients, drift, rate)
            else:
                out = self.drifts_from_shears @ self.shears(coefficients, drift, rate)
            now = ground + fraction / self.case.substeps * change
            if self.xp is not np:
                return out - self.first_story * now
            out[0] -= now
            return out

        span, change = self.case.dt_s / self.case.substeps, next_ground - ground
        for substep in range(self.case.substeps):
            first, halfway = pull(drift, rate, substep), drift + span / 2 * rate
            second = pull(halfway, rate + span / 2 * first, substep + 0.5)
            third = pull(halfway + span**2 / 4 * first, rate + span / 2 * second, substep + 0.5)
            coasted, middle = drift + span * rate, second + third
            fourth = pull(coasted + span**2 / 2 * second, rate + span * third, substep + 1)
            drift, rate = coasted + span**2 / 6 * (first + middle), rate + span / 6 * (first + 2 * middle + fourth)
        return drift, rate
