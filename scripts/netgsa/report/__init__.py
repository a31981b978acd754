"""The HTML page and the plots, drawn from the results."""
