"""Speed and Monte Carlo measurements. Run one with ``python -m benchmarks.NAME``."""
