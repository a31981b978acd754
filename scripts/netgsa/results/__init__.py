"""The joined tables, calls and themes, and the files that hold them."""
