"""Each paper beside the product. Run it with `python -m benchmarks.papers`."""
