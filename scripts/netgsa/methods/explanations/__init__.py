"""What else could explain a set's change: a column of the sample table, a hidden factor, or lower expression."""
