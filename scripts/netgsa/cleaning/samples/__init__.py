"""Which samples take part, their design, and their checks."""
