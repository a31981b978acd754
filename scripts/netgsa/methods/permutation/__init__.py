"""Our tests: scores, statistics, stages, links, the background and the means."""
