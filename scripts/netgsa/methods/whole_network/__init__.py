"""The test of the whole network, and of the genes at the centre of its change."""
