"""Measures the size, power and robustness of the tests: python -m validation."""
