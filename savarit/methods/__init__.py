"""Methods that stand on a solved column or beside it: stepping, shortcuts, limits, derivatives."""

import savarit.solvers  # noqa: F401 (it must be the first to import SciPy)
