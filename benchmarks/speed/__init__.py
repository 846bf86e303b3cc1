"""The product's speed beside its peers' and against its own targets: `python -m benchmarks.speed`."""
