"""Pyomo statements of the equations. Nothing here solves."""
