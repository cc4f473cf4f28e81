"""The little of SciPy that a solve needs, imported without the rest.

Pyomo watches for SciPy's import and then loads scipy.stats, which takes longer than a design.
Imported behind the watcher's back, SciPy is still completed by Pyomo when Pyomo first uses it.
"""

import sys
from importlib import import_module

import_module("pyomo.common.dependencies")
_finders = sys.meta_path[:]
sys.meta_path[:] = [f for f in _finders if type(f).__name__ != "DeferredImportCallbackFinder"]
try:
    import_module("scipy")
finally:
    sys.meta_path[:] = _finders

from scipy.linalg.lapack import dgtsv  # noqa: E402
from scipy.sparse import coo_array, csc_array, diags_array  # noqa: E402
from scipy.sparse.csgraph import structural_rank  # noqa: E402
from scipy.sparse.linalg import splu  # noqa: E402

__all__ = ["coo_array", "csc_array", "dgtsv", "diags_array", "splu", "structural_rank"]
