"""Progress reports. A callback cancels the work by raising `Cancelled`."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called often with the fraction done, from 0 to 1, and a few words on the current stage."""


def silent(fraction: float, stage: str) -> None:
    """Report nothing."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Map one step's own 0 to 1 onto its share of the whole."""
    return lambda fraction, stage: progress(start + (end - start) * fraction, stage)
