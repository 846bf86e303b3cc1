"""Accuracy and speed, one command each. Run them from the project's root as `python -m benchmarks.NAME`."""
