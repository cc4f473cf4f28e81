"""Kinds of unit: what a column has apart from its trays, and so has no fractional presence."""
