"""Estimating one graph from one matrix. Arrays in, arrays out."""
