"""The analysis as Python calls."""
