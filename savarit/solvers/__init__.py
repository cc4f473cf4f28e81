"""Starts, Newton, IPOPT and the search over whole stages.

Pyomo watches for SciPy's import and then loads scipy.stats, which takes longer than a design.
Imported here behind the watcher's back, SciPy is still completed when Pyomo first uses it.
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
