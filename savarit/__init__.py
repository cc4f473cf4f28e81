"""Savarit designs distillation columns.

The names in ``__all__`` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import Any

from savarit import pyomo_hook as _pyomo_hook

__version__ = "0.1.0"

# Imported on first use, so that `savarit --help` loads no numerical library.
_HOMES = {
    "Case": "case",
    "load": "case",
    "Result": "report.result",
    "load_result": "report.result",
    "SavaritError": "errors",
    "InvalidCaseError": "errors",
    "InfeasibleError": "errors",
    "NotConvergedError": "errors",
    "design": "studies.design",
    "simulate": "studies.simulate",
    "flash": "studies.flash",
    "compare": "studies.compare",
    "fit": "studies.fit",
    "limits": "studies.limits",
    "sensitivity": "studies.sensitivity",
    "sweep": "studies.sweep",
    "states": "studies.states",
    "tradeoff": "studies.tradeoff",
    "step": "studies.step",
    "shortcut": "studies.shortcut",
    "residue_map": "studies.residue_map",
    "sequence": "studies.sequence",
    "assay": "studies.assay",
    "batch": "studies.batch",
    "ColumnBlock": "blocks.column",
    "ArrangementBlock": "blocks.arrangement",
    "optimize": "blocks.flowsheet.optimization",
    "use_as_ipopt": "blocks.plugin.as_ipopt",
    "Mixer": "blocks.units",
    "Splitter": "blocks.units",
    "Heater": "blocks.units",
    "Flash": "blocks.units",
    "Decanter": "blocks.units",
    "Pump": "blocks.units",
    "Compressor": "blocks.units",
    "Valve": "blocks.units",
    "Reactor": "blocks.reactor",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'savarit' has no attribute {name!r}")
    return getattr(import_module(f"savarit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)


_pyomo_hook.register_with_pyomo()
