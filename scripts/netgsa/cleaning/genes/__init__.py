"""The genes: their names, probes and filters, and the sets' members."""
