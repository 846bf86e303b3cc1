"""What really happened in a simulation. Only scoring and plots read it; no estimator does."""

from dataclasses import dataclass

from storydrift.arrays import Array


@dataclass(frozen=True)
class Truth:
    drift_m: Array  # (steps, stories)
    ground_m_s2: Array  # (steps,)
