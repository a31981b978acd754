"""GEO's files, and GEOparse's objects."""
