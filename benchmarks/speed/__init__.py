"""What the proxy costs, against a bare one and nginx, in one run: `python -m benchmarks.speed`."""
