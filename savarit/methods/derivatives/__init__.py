"""Exact derivatives of a solved column with respect to the inputs of its case."""
