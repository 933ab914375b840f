"""Long runs: `python -m benchmarks papers` and `python -m benchmarks speed`."""
