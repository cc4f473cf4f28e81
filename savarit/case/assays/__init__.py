"""Petroleum assays: their table, their files, and the components that they give to a case."""
