"""Downloads, GEO and named collections."""
