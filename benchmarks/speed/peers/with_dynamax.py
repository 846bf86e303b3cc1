"""dynamax, jitted whole in double precision, so that XLA drops every output that the race does not ask for."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from dynamax.linear_gaussian_ssm.inference import lgssm_smoother, make_lgssm_params
from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, UKFHyperParams, extended_kalman_filter, unscented_kalman_filter

from benchmarks.speed.peers.matrices import additive_noise, state_functions
from benchmarks.speed.peers.stories import Stories

jax.config.update("jax_enable_x64", True)
PACKAGE = "dynamax"
# dynamax adds 1e-9 to every matrix that it inverts, so the smoother's states are given in smaller units.
_SCALE = 1e3


def _jitted(function: Callable[..., dict], *arguments: np.ndarray) -> Callable[[], dict]:
    placed = [jnp.asarray(argument) for argument in arguments]
    ready = jax.jit(function).lower(*placed).compile()
    return lambda: jax.block_until_ready(ready(*placed))


def ks(case: SimpleNamespace) -> Callable[[], dict]:
    outputs, size = case.outputs / _SCALE, len(case.transition)
    pairs = np.einsum("ij,ik->ijk", outputs, outputs).reshape(len(outputs), -1)

    def work(measured: Any, shocks: Any) -> dict:
        start = jnp.zeros(size), jnp.asarray(_SCALE**2 * case.initial_covariance)
        sensors = jnp.asarray(case.observation / _SCALE), jnp.diag(case.noise_variance)
        found = lgssm_smoother(make_lgssm_params(*start, jnp.asarray(case.transition), shocks, *sensors), measured)
        variance = found.smoothed_covariances.reshape(-1, size**2) @ pairs.T
        return {"mean": found.smoothed_means @ outputs.T, "variance": variance}

    shocks = _SCALE**2 * np.roll(case.variance, 1)[:, None, None] * (case.shock @ case.shock.T)
    return _jitted(work, case.measured, shocks)


def _by_story(case: SimpleNamespace) -> SimpleNamespace:
    stories, count = Stories(case, jnp), len(case.masses_kg)

    def parts(state: Any) -> tuple:
        return stories.coefficients(state[2 * count + 2 :, None]), state[:count, None], state[count : 2 * count, None]

    def move(state: Any, ahead: Any) -> Any:
        drift, rate = stories.advance(*parts(state), state[2 * count], state[2 * count + 1])
        return jnp.hstack([drift[:, 0], rate[:, 0], state[2 * count + 1], ahead, state[2 * count + 2 :]])

    def read(state: Any) -> Any:
        return stories.floor_accelerations(*parts(state))[case.channel_floors - 1, 0]

    return SimpleNamespace(move=move, read=read)


def _nonlinear(case: SimpleNamespace, run: Callable[..., Any]) -> Callable[[], dict]:
    model, noises = _by_story(case) if case.by_story else state_functions(case, jnp), additive_noise(case)

    def work(measured: Any, ahead: Any, noise: Any) -> dict:
        start, sensors = (jnp.asarray(noises.mean), jnp.asarray(noises.covariance)), jnp.diag(case.noise_rms**2)
        params = ParamsNLGSSM(*start, model.move, noise, lambda state, _: model.read(state), sensors)
        found = run(params, measured, inputs=ahead, output_fields=["filtered_means", "predicted_means"])
        predicted = jax.vmap(model.read)(jnp.vstack([start[0], found.predicted_means[: len(measured) - 1]]))
        return {"predicted": predicted, "unknowns": found.filtered_means[-1, -case.loadings.shape[1] :]}

    return _jitted(work, case.measured, noises.ahead, noises.noise)


def ekf(case: SimpleNamespace) -> Callable[[], dict]:
    return _nonlinear(case, extended_kalman_filter)


def ukf(case: SimpleNamespace) -> Callable[[], dict]:
    points = UKFHyperParams(alpha=case.spread / (len(case.start_root) + 1) ** 0.5, beta=2, kappa=0)
    return _nonlinear(case, lambda *given, **named: unscented_kalman_filter(*given, points, **named))
