"""A linear building fitted to the floors' spectra, where no sensor says how the ground moved."""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from storydrift.arrays import Array
from storydrift.identification.expectations import Expectations
from storydrift.identification.families import BEHAVIOURS, Behaviour
from storydrift.identification.spectra import Spectra
from storydrift.progress import Progress
from storydrift.records.record import Record
from storydrift.structure import Structure

_DAMPING_RANGE = (0.003, 0.2)
_TEMPERATURE = 25.0  # the ground's true spectrum is far rougher than its model, which overstates every difference
_STORY_SCATTER = 0.15
_SHAPES: dict[Behaviour, list[dict[str, float]]] = {
    "shear": [{"taper": taper, "tall_story": tall} for taper in (-1.0, 0.7) for tall in (-0.5, 1.2)],
    "frame": [{"bending": -0.8}, {"bending": 0.8}],
    "wall": [{"bending": 0.0}, {"bending": 1.5, "sliding": 1.0}],
}


def fit_blind(
    expected: Expectations, record: Record, alternatives: int, rng: np.random.Generator, progress: Progress
) -> tuple[Behaviour, list[Structure]]:
    """The best building, and then others that are about as plausible."""
    spectra, periods = Spectra(record, by_octave=True), expected.plausible_periods(record)
    fits: list[tuple[float, Behaviour, Structure]] = []
    for behaviour in BEHAVIOURS:
        family = expected.family(behaviour)
        points = np.array([[shape.get(name, 0.0) for name in family.names] for shape in _SHAPES[behaviour]])
        for shaped in family.sticks(points).structures():
            progress(len(fits) / sum(map(len, _SHAPES.values())), "Fitting the building")
            # Every period is tried, because a local fit can settle on a higher mode's.
            surprise = _TEMPERATURE * (family.period_s.normal_of(periods) ** 2 / 2 - family.log_prior)
            grid = [shaped.with_period(period) for period in periods]
            at = int(np.argmin([spectra.fit_ground(one, refine=False).deviance for one in grid] + surprise))
            best = polish(grid[at], spectra, True, expected.building.damping_ratio is None)
            fits.append((spectra.fit_ground(best).deviance + surprise[at], behaviour, best))
    fits.sort(key=lambda fit: fit[0])
    shares = np.cumsum(special.softmax([-fit[0] / _TEMPERATURE for fit in fits]))
    drawn = [fits[at][2] for at in np.searchsorted(shares, (np.arange(alternatives) + 0.5) / alternatives)]
    return fits[0][1], [
        fits[0][2],
        *(
            replace(one, stiffness_n_m=one.stiffness_n_m * rng.lognormal(0, _STORY_SCATTER, one.stories)).with_period(
                one.period_s
            )
            for one in drawn
        ),
    ]


def polish(structure: Structure, spectra: Spectra, fit_period: bool, fit_damping: bool) -> Structure:
    """The nearby period and damping that fit the spectra best."""

    def varied(logs: Array) -> Structure:
        damping = np.clip(structure.damping_ratio * np.exp(logs[1] * fit_damping), *_DAMPING_RANGE)
        moved = structure.with_period(structure.period_s * np.exp(np.clip(logs[0], -0.3, 0.3) * fit_period))
        return replace(moved, damping_ratio=float(damping)) if fit_damping else moved

    def misfit(logs: Array) -> float:
        trial = varied(logs)
        return spectra.unexplained(trial) if spectra.record.ground else spectra.fit_ground(trial).deviance

    options = {"initial_simplex": [[0, 0], [0.02, 0], [0, -0.5]], "xatol": 5e-3, "fatol": np.inf, "maxfev": 50}
    return varied(optimize.minimize(misfit, [0, 0], method="Nelder-Mead", options=options).x)
