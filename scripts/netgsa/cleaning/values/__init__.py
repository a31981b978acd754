"""The values: their scale, counts, gaps and floors."""
