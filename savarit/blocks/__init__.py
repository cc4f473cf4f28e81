"""Columns and small units as blocks of a user's Pyomo model, and the solver plug-in."""

import savarit.solvers  # noqa: F401 (it must be the first to import SciPy)
