"""A process case as a Pyomo model of column and unit blocks, and that model as a result."""
