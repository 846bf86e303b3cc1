"""Questions that take several runs: comparisons, and sweeps over variants of one scenario."""
