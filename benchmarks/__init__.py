"""Measures speed and scaling: python -m benchmarks."""
