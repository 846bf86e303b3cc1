"""Search the families of buildings for those that explain a record with a ground sensor.

A fit by simulation has many false minima: a period two or three times too long, or yielding in the wrong story. So
the search scans every period first, ties the model loosely to the measured velocities, frees the numbers of single
stories last, and starts again from other patterns of strength. Candidates that fall far behind are dropped early.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from storydrift.identification.expectations import Expectations
from storydrift.identification.families import BEHAVIOURS, Family
from storydrift.identification.fitting import Fit, best_of, refine
from storydrift.identification.misfit import Misfit, shaking_of
from storydrift.models.stick import LAWS, PEAK_ORIENTED
from storydrift.models.stick_kernel import LANES
from storydrift.models.stick_response import respond, transfer
from storydrift.progress import Progress
from storydrift.records.record import Record
from storydrift.records.signals import filled, shaking_envelope
from storydrift.records.thinning import cut, thinned

# Frequencies in units of the building's first, and ties as the damping ratio that they add to the first mode.
_BAND = (0.1, 16.0)
_COARSE_TIE, FINE_TIE = 0.25, 0.1
_COARSE_TICKS, FINE_TICKS = 50, 100
_SAMPLES_A_PERIOD = 42
_TEMPERING = 20.0
_RESTARTS = 3
_BUDGET = 6e8  # floor steps, for up to twelve stories
_LEAST_SHARE_OF_YIELD = 0.2


@dataclass(frozen=True)
class Search:
    record: Record  # thinned to what the building's modes need
    event: slice  # its steps that were fitted
    period_s: float  # the linear period that sets the scales of the search
    misfit: Misfit
    fits: tuple[Fit, ...]  # the best first


def search(
    expected: Expectations, record: Record, rng: np.random.Generator, progress: Progress, may_yield: bool = True
) -> Search:
    period_s = scan_periods(expected, record)
    record = thinned(record, max(int(period_s / _SAMPLES_A_PERIOD / record.dt_s), 1))
    event = _event(record, period_s)
    shaken = cut(record, event.start, event.stop)
    work = _Work(expected, shaken, period_s, rng, progress)
    fits = work.explore(may_yield)
    fine = misfit_for(shaken, period_s, FINE_TICKS, FINE_TIE)
    # A wrong model bends its stories to chase its own errors, so the worse it fits, the more the prior must count.
    missed = fine.missed(fits[0].family.sticks(fits[0].point[None]))
    fine = replace(fine, forgiving=True, temperature=1 + _TEMPERING * missed**2)
    fits = [work.refine(fit, fine, 10) for fit in fits]
    if fine.temperature > 2:
        fits += [work.refine(_evened(fit), fine, 10) for fit in fits[:2]]
    return Search(record, event, period_s, fine, tuple(sorted(fits, key=lambda fit: -fit.log_evidence)))


def _evened(fit: Fit) -> Fit:
    """The same period, strength and hysteresis in a building of the usual shape."""
    kept = [name in ("period", "damping", "strength") or name in fit.family.hysteresis for name in fit.family.names]
    return replace(fit, point=fit.point * kept)


def misfit_for(record: Record, period_s: float, ticks: float, tie: float) -> Misfit:
    band = _BAND[0] / period_s, _BAND[1] / period_s
    return Misfit.of(record, shaking_of(record, period_s, ticks), band, 4 * np.pi * tie / period_s)


def scan_periods(expected: Expectations, record: Record) -> float:
    """The first period of the linear building that fits best, in the frequency domain."""
    periods = expected.plausible_periods(record)
    misfit = Misfit.of(record, shaking_of(record, periods[-1], 1), (0.5 / periods[-1], min(3 / periods[0], 40.0)), 0.0)
    bins = slice(misfit.edges[0], misfit.edges[-1])
    measured = fft.rfft(misfit.measured * misfit.window, misfit.length)[:, bins, None]
    ground = fft.rfft(misfit.shaking.ground_m_s2 * misfit.window.max(axis=0), misfit.length)[bins, None]
    best = []
    for behaviour in BEHAVIOURS:
        family = expected.family(behaviour)
        for damping in (0.04, 0.15):
            for chunk in np.array_split(periods, 1 + len(periods) * measured.size // 2_000_000):
                points = np.zeros((len(chunk), len(family.names)))
                points[:, 0], points[:, 1] = family.period_s.normal_of(chunk), family.damping_ratio.normal_of(damping)
                errors = measured - ground * transfer(
                    family.sticks(points), misfit.frequencies_hz, misfit.floors, misfit.orders
                )
                # Near its resonances a yielding building fits no linear model, so small errors must not decide.
                shares = misfit.band_powers(errors) / (
                    misfit.band_powers(measured) + misfit.band_powers(ground[None]) + 4 * misfit.floor[:, :, None]
                )
                costs = np.log(shares + 0.03).sum(axis=(0, 1)) * 3 + points[:, 0] ** 2 / 2
                best.append((costs.min(), chunk[np.argmin(costs)]))
    return float(min(best)[1])


def _event(record: Record, period_s: float) -> slice:
    """From a little before the shaking until it has died down."""
    energy = np.cumsum(shaking_envelope(record, period_s))
    first, last = np.searchsorted(energy / energy[-1], [0.0005, 0.995])
    cycle = period_s / record.dt_s
    return slice(max(round(first - 8 * cycle), 0), min(round(last + 10 * cycle), record.steps))


class _Work:
    """The coarse search, which counts its work so that its length does not depend on the machine."""

    def __init__(
        self, expected: Expectations, record: Record, period_s: float, rng: np.random.Generator, progress: Progress
    ) -> None:
        self.expected, self.record, self.period_s, self.rng, self.progress = expected, record, period_s, rng, progress
        self.coarse = misfit_for(record, period_s, _COARSE_TICKS, _COARSE_TIE)
        self.spent, self.budget = 0.0, _BUDGET * max(1.0, (expected.building.stories / 12) ** 1.5)

    def refine(self, fit: Fit, misfit: Misfit, steps: int, names: Iterable[str] | None = None) -> Fit:
        free = np.array([fit.family.index(name) for name in names or fit.family.names])
        lanes = LANES * (len(free) // LANES + 2)
        each = len(misfit.shaking.ground_m_s2) * (self.expected.building.stories + 1) + 3 * misfit.measured.size

        def tick() -> None:
            self.spent += lanes * each
            self.progress(1 - np.exp(-2 * self.spent / self.budget), "Fitting the building")

        return refine(fit, misfit, steps, tick, free)

    def explore(self, may_yield: bool) -> list[Fit]:
        elastic = [self._elastic(self.expected.family(behaviour)) for behaviour in BEHAVIOURS]
        if not (may_yield and self._could_yield(min(elastic, key=lambda fit: fit.cost))):
            return self._race(elastic, (3, 5, 8))
        early = self._before_yielding(elastic)
        fits = [self._yielding(pair, law) for pair in zip(elastic, early, strict=True) for law in LAWS]
        fits = self._race(elastic + fits, (3, 5, 8))
        for restart in range(_RESTARTS):
            if self.spent > self.budget or fits[0].family.law is None:
                break
            before = fits[0].cost
            fits = self._race(self._offspring(fits[0]), (3, 4, 8), fits)
            if restart and fits[0].cost > before - 3:
                break
        return fits

    def _race(self, fits: list[Fit], rounds: tuple[int, ...], settled: list[Fit] | None = None) -> list[Fit]:
        """Refine in rounds, and drop after each those too far behind the leader to catch up."""
        settled = settled or []
        for steps, share, most in zip(rounds, (0.3, 0.2, 0.12), (5, 3, 3), strict=True):
            fits = [self.refine(fit, self.coarse, steps) for fit in fits]
            fits = [fit for fit in _leaders(fits + settled, share, 99) if all(fit is not old for old in settled)][:most]
        return _leaders(fits + settled, 0.12, 5)

    def _could_yield(self, fit: Fit) -> bool:
        """Far below yield, a period that lengthens with the shaking is no damage, and must not be fitted as such."""
        floors = np.arange(self.expected.building.stories + 1)
        sways = respond(
            fit.family.sticks(fit.point[None]), self.coarse.shaking, floors, 0 * floors, self.coarse.tie_per_s
        ).signals
        ratios = np.abs(np.diff(sways[:, :, 0], axis=0)).max(axis=1) / self.expected.building.story_heights_m
        return bool(ratios.max() > _LEAST_SHARE_OF_YIELD * fit.family.yield_drift.median)

    def _elastic(self, family: Family) -> Fit:
        points = np.zeros((LANES, len(family.names)))
        points[:, 0] = family.period_s.normal_of(self.period_s * np.geomspace(0.75, 1.3, LANES))
        return self.refine(best_of(family, self.coarse, points), self.coarse, 5, family.overall)

    def _before_yielding(self, elastic: list[Fit]) -> list[Fit]:
        """Each elastic fit again, on the weak shaking that opens the record. The same fits if that is too short."""
        top = max(self.record.channels, key=lambda channel: channel.floor)
        sizes = np.abs(filled(top.values))
        last = int(np.argmax(sizes > 0.45 * sizes.max()))
        if (
            last * self.record.dt_s < 2.5 * self.period_s
            or last < 64
            or np.isnan(self.record.values[:last]).mean(axis=0).max() > 0.5
        ):
            return elastic
        misfit = misfit_for(cut(self.record, 0, last), self.period_s, _COARSE_TICKS, FINE_TIE)
        fits = []
        for fit in elastic:
            points = np.zeros((2 * LANES, len(fit.point)))
            points[:, 0] = fit.family.period_s.normal_of(self.period_s * np.geomspace(0.3, 1.15, len(points)))
            fit = self.refine(best_of(fit.family, misfit, points), misfit, 4, fit.family.overall)
            fits.append(self.refine(fit, misfit, 4))
        return fits

    def _yielding(self, starts: tuple[Fit, Fit], law: int) -> Fit:
        """The best of many strengths, from the whole record's elastic fit and from its opening's."""
        whole, early = starts
        family = self.expected.family(whole.family.behaviour, law)
        points = np.repeat([family.adopt(fit.family, fit.point) for fit in (whole, whole, early, early)], 12, axis=0)
        points[12:24, 0] = family.period_s.normal_of(0.8 * whole.period_s)
        points[:, 1] = np.minimum(points[:, 1], 0.3)
        points[:, family.index("cracking" if law == PEAK_ORIENTED else "softening")] = np.repeat(
            [0.6, -0.6, 0.6, -0.6], 12
        )
        points[:, family.index("strength")] = np.tile(np.linspace(-2.2, 1.6, 12), 4)
        return self.refine(best_of(family, self.coarse, points), self.coarse, 4, family.overall)

    def _offspring(self, leader: Fit) -> list[Fit]:
        """New starts near the leader: other patterns of strength, and the other law and behaviours."""
        family, starts = leader.family, []
        strengths = np.array([name.startswith("strength") for name in family.names])
        for keep in (self.rng.choice([0.0, 0.6]),):
            points = np.tile(leader.point, (2 * LANES, 1))
            points[:, strengths] = keep * points[:, strengths] + self.rng.standard_normal(
                (len(points), strengths.sum())
            )
            overall = family.index("strength")
            points[:, overall] = leader.point[overall] + 0.2 * self.rng.standard_normal(len(points))
            starts.append(best_of(family, self.coarse, points))
        points = np.tile(leader.point, (2 * LANES, 1))
        shaped = [family.index(name) for name in family.hysteresis]
        points[:, shaped] = self.rng.standard_normal((len(points), len(shaped)))
        points[:, overall] += 0.3 * self.rng.standard_normal(len(points))
        starts.append(best_of(family, self.coarse, points))
        rival = self.rng.choice([behaviour for behaviour in BEHAVIOURS if behaviour != family.behaviour])
        for other in (
            self.expected.family(family.behaviour, int(self.rng.choice([law for law in LAWS if law != family.law]))),
            self.expected.family(rival, family.law),
        ):
            points = np.tile(other.adopt(family, leader.point), (2 * LANES, 1))
            redrawn = (
                ("rounding", "softening")
                if other.law != family.law
                else ("bending", "foot", "sliding", "bending_trend", "foot_strength")
            )
            for name in redrawn:
                points[:, other.index(name)] = self.rng.standard_normal(len(points))
            points[:, other.index("strength")] += 0.25 * self.rng.standard_normal(len(points))
            starts.append(best_of(other, self.coarse, points))
        return starts


def _leaders(fits: list[Fit], share: float, most: int) -> list[Fit]:
    """Those within a share of the best's cost, without repeats, and without yielding that the record does not need."""
    fits = sorted(fits, key=lambda fit: fit.cost + 4 * (fit.family.law is not None))
    kept: list[Fit] = []
    for fit in fits:
        alike = [other for other in kept if other.family.behaviour == fit.family.behaviour]
        needless = any(other.family.law is None for other in alike)
        repeated = any(o.family == fit.family and np.abs(o.point - fit.point).max() < 0.7 for o in alike)
        if fit.cost < fits[0].cost * (1 + share) + 10 and not needless and not repeated:
            kept.append(fit)
    return kept[:most]
