"""How work runs: compiled kernels, caches, jobs, progress and cost. It knows no statistics."""
