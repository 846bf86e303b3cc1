"""The estimators on offer. A new one is a module and a line in `ESTIMATORS`."""

from collections.abc import Callable
from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.estimators.ks import KsSettings, kalman_smoother
from storydrift.posterior import Posterior
from storydrift.schema import Schema


@dataclass(frozen=True)
class Estimator:
    name: str
    title: str
    suits: str  # one sentence on when to pick it
    settings: type[Schema]
    function: Callable[..., Posterior]  # (model, record, settings, *, seed, progress)
    models: tuple[str, ...]  # the first is the default

    def choose_model(self, model: str | None) -> str:
        if model is None:
            return self.models[0]
        if model not in self.models:
            able = [other.name for other in ESTIMATORS.values() if model in other.models]
            advice = f" For that model, use {', '.join(able)}." if able else ""
            raise InputError(f"{self.name} takes the model {' or '.join(self.models)}, not {model!r}.{advice}")
        return model


ESTIMATORS = {
    estimator.name: estimator
    for estimator in (
        Estimator(
            "ks",
            "Kalman smoother (KS)",
            "A building that stayed elastic. Fast, and needs no sensor on the ground.",
            KsSettings,
            kalman_smoother,
            ("linear",),
        ),
    )
}
_ALIASES = {"auto": "ks"}


def find_estimator(name: str) -> Estimator:
    try:
        return ESTIMATORS[_ALIASES.get(name, name)]
    except KeyError:
        raise InputError(
            f"There is no estimator {name!r}; choose from {', '.join([*_ALIASES, *ESTIMATORS])}."
        ) from None
