"""Petroleum correlations on plain SI numbers: distillation curves, cuts and their properties."""
