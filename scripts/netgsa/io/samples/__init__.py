"""Sample tables, and how their names match the data."""
