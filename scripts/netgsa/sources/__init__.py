"""Downloads, GEO and the paper's three studies."""
