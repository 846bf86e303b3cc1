"""FilterPy's filters. It calls the model once for each state, so the model comes in NumPy, and compiled by Numba."""

from collections.abc import Callable
from types import SimpleNamespace

import numba
import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter
from filterpy.kalman.kalman_filter import predict, rts_smoother, update

from benchmarks.speed.peers.matrices import additive_noise, state_functions

PACKAGE = "filterpy"


def ks(case: SimpleNamespace) -> Callable[[], dict]:
    steps, size = len(case.measured), len(case.transition)
    shocks = case.variance[:, None, None] * (case.shock @ case.shock.T)
    pairs = np.einsum("ij,ik->ijk", case.outputs, case.outputs).reshape(len(case.outputs), -1)

    def work() -> dict:
        means, covariances = np.empty((steps, size)), np.empty((steps, size, size))
        mean, covariance, noise = np.zeros(size), case.initial_covariance, np.diag(case.noise_variance)
        for index, sample in enumerate(case.measured):
            if index:
                mean, covariance = predict(mean, covariance, case.transition, shocks[index - 1])
            mean, covariance = update(mean, covariance, sample, noise, case.observation)
            means[index], covariances[index] = mean, covariance
        means, covariances, *_ = rts_smoother(means, covariances, [case.transition] * steps, shocks)
        return {"mean": means @ case.outputs.T, "variance": covariances.reshape(steps, -1) @ pairs.T}

    return work


def _functions(case: SimpleNamespace) -> SimpleNamespace:
    return state_functions(case, wrap=numba.njit) if case.compiled else state_functions(case)


def ekf(case: SimpleNamespace) -> Callable[[], dict]:
    model, noises = _functions(case), additive_noise(case)

    class Filter(ExtendedKalmanFilter):
        def predict_x(self, u: float = 0) -> None:
            self.x, self.F = model.move_with_jacobian(self.x, u)

    def work() -> dict:
        peer, predicted = Filter(len(noises.mean), len(case.noise_rms)), np.empty_like(case.measured)
        peer.x, peer.P, peer.R = noises.mean, noises.covariance, np.diag(case.noise_rms**2)
        for index, sample in enumerate(case.measured):
            if index:
                peer.Q = noises.noise[index]
                peer.predict(noises.ahead[index])
            predicted[index], jacobian = reading = model.read_with_jacobian(peer.x)
            peer.update(sample, _given, _given, args=(jacobian,), hx_args=reading[:1])
        return {"predicted": predicted, "unknowns": peer.x[-case.loadings.shape[1] :]}

    return work


def _given(_state: np.ndarray, value: np.ndarray) -> np.ndarray:
    return value


def ukf(case: SimpleNamespace) -> Callable[[], dict]:
    model, noises = _functions(case), additive_noise(case)
    size = len(noises.mean)
    points = MerweScaledSigmaPoints(size, alpha=case.spread / size**0.5, beta=2.0, kappa=0.0)

    def work() -> dict:
        peer = UnscentedKalmanFilter(size, len(case.noise_rms), case.dt_s, model.read, model.move, points)
        peer.x, peer.P, peer.R = noises.mean, noises.covariance, np.diag(case.noise_rms**2)
        peer.sigmas_f, predicted = points.sigma_points(peer.x, peer.P), np.empty_like(case.measured)
        for index, sample in enumerate(case.measured):
            if index:
                peer.Q = noises.noise[index]
                # FilterPy hands `dt` on to the model, which takes the next ground sample in its place.
                peer.predict(dt=noises.ahead[index])
            peer.update(sample)
            predicted[index] = sample - peer.y
        return {"predicted": predicted, "unknowns": peer.x[-case.loadings.shape[1] :]}

    return work
