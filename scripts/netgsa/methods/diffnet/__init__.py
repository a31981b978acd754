"""The paper's tests: one split, its null, many splits, back-tests, Classic and the LRT."""
