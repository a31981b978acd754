"""All that only the paper needs: its three studies, its simulations and its figures."""
