"""Registers the solver "savarit" whenever Pyomo's solver factory loads, before or after us.

Pyomo looks for no plug-ins, and loading it here would cost every command most of a second.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FACTORY = "pyomo.contrib.solver.common.factory"
_PLUG_IN = "savarit.blocks.plugin.pyomo_solver"


def register_with_pyomo() -> None:
    if _FACTORY in sys.modules:
        import_module(_PLUG_IN)
    elif not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    """Leaves every import to the other finders, and only follows up that of the factory."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _FACTORY:
            return None
        for finder in sys.meta_path:
            spec = None if isinstance(finder, _Finder) else finder.find_spec(name, path, target)
            if spec is not None:
                loader: Any = _Loader(spec.loader)
                spec.loader = loader
                return spec
        return None


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        import_module(_PLUG_IN)
