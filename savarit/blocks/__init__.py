"""Columns and small units as blocks of a user's Pyomo model, and the solver plug-in."""
