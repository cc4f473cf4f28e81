"""A column's case as a numerical problem, and its solution as a result."""
