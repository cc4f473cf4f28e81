"""The two compiled routines of SciPy that every solve needs, loaded without their packages.

Importing scipy.linalg and scipy.sparse takes a fifth as long as a whole design. If a release of
SciPy keeps the routines elsewhere, they come by its public names, and only the start is slower.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FOLDER = Path(import_module("scipy").__path__[0])

Array = NDArray[np.float64]
Places = NDArray[np.intc]
# From a square matrix in compressed columns, and SuperLU's options, to its factors.
Factorizer = Callable[[Array, Places, Places, dict[str, Any]], Any]


def _extension(name: str) -> ModuleType:
    """One of SciPy's compiled modules, without the packages above it."""
    if name not in sys.modules:
        spec = PathFinder.find_spec(name, [str(_FOLDER.joinpath(*name.split(".")[1:-1]))])
        if spec is None or spec.loader is None:
            raise ImportError(name)
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules[name] = module
    return sys.modules[name]


def _by_public_name(entries: Array, rows: Places, starts: Places, options: dict[str, Any]) -> Any:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    # It sorts the rows in place.
    matrix = csc_array((entries, rows, starts), (len(starts) - 1,) * 2, copy=True)
    return splu(matrix, options=options)


def _routines() -> tuple[Any, Factorizer]:
    try:
        gstrf = _extension("scipy.sparse.linalg._dsolve._superlu").gstrf

        def directly(entries: Array, rows: Places, starts: Places, options: dict[str, Any]) -> Any:
            matrix = len(starts) - 1, len(entries), entries, rows, starts
            return gstrf(*matrix, csc_construct_func=None, ilu=False, options=options)

        directly(np.ones(1), np.zeros(1, np.intc), np.arange(2, dtype=np.intc), {})
        return _extension("scipy.linalg._flapack").dgtsv, directly
    except (ImportError, AttributeError, TypeError):
        return import_module("scipy.linalg.lapack").dgtsv, _by_public_name


dgtsv, superlu = _routines()
