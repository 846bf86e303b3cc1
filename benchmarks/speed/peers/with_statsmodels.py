"""statsmodels' compiled smoother, asked for nothing but the states and their covariances."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, SMOOTHER_STATE_COV, KalmanSmoother

PACKAGE = "statsmodels"


def ks(case: SimpleNamespace) -> Callable[[], dict]:
    size = len(case.transition)
    peer = KalmanSmoother(case.measured.shape[1], size, 1)
    peer.bind(case.measured.copy())
    peer["design"], peer["obs_cov"] = case.observation, np.diag(case.noise_variance)
    peer["transition"], peer["selection"], peer["state_cov"] = case.transition, case.shock, case.variance[None, None]
    peer.initialize_known(np.zeros(size), case.initial_covariance)
    pairs = np.einsum("ij,ik->ijk", case.outputs, case.outputs).reshape(len(case.outputs), -1)

    def work() -> dict:
        found = peer.smooth(SMOOTHER_STATE | SMOOTHER_STATE_COV, update_representation=False, update_filter=False)
        covariances = found.smoothed_state_cov.T.reshape(-1, size**2)
        return {"mean": found.smoothed_state.T @ case.outputs.T, "variance": covariances @ pairs.T}

    return work
