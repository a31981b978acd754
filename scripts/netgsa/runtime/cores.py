"""How many cores there are to use."""


def available_cores() -> int:
    """Count the cores that this process may use. In a container, its quota can be far under the host's number."""
    import joblib  # slow to load, and only a run needs it

    return joblib.cpu_count()
