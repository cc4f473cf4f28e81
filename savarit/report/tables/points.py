"""Many columns, one to a row: which results a row holds, as CSV text and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from savarit.case import Case
from savarit.case.network import Network
from savarit.case.paths import dimension, lookup, put, split
from savarit.case.units import si_unit
from savarit.report import spreadsheet
from savarit.report.blocks import Data
from savarit.report.formats import RESULT_FORMAT
from savarit.report.schemas import ResultColumn, SweepColumns

# A result's parts and its dimension.
Place = tuple[tuple[str, ...], str]

_STATUSES = ("solved", "invalid", "infeasible", "not_converged")
_WHOLE = ("stages", "equilibrium_stages", "stage")
_BETWEEN_WARNINGS = " | "


def result_columns(case: Case, first: Iterable[str], designed: bool) -> dict[str, Place]:
    """Those asked for, and then the numbers that sum a column or a process up."""
    if case.batch is not None:
        paths = [*first, *_of_batch(case), *case.specs]
    else:
        paths = [*first, *(_of_process(case) if case.is_process else _of_column(case))]
        paths += ["cost.capital", "cost.operating", "cost.total", *case.specs]
    found = {path: (split(path, case), dimension(path, case)) for path in paths}
    return found | ({"objective": (("objective",), "none")} if designed else {})


def _of_batch(case: Case) -> list[str]:
    keys = ["amount", *(f"composition.{name}" for name in case.thermo.components)]
    paths = [f"cuts.{name}.{key}" for name in case.batch.cuts for key in ("time", *keys)]
    return ["stages", "time", "energy", *paths, *(f"still.{key}" for key in keys), "profit"]


def _of_column(case: Case) -> list[str]:
    paths = ["stages"]
    paths += [location.name for location in case.locations]
    for unit, returned in (("condenser", "reflux"), ("reboiler", "boilup")):
        if unit in case.column.end_units:
            paths += [f"{returned}_ratio", f"{returned}.flow", f"{unit}.duty"]
    paths += [f"exchangers.{name}.duty" for name in case.exchangers]
    for name in case.feeds:
        paths += [f"feeds.{name}.{key}" for key in ("flow", "q")]
    for product in ("distillate", *(f"draws.{name}" for name in case.draws), "bottoms"):
        paths += _of_product(case, product)
    return [*paths, "size.diameter", "size.height"]


def _of_product(case: Case, product: str) -> list[str]:
    keys = ["flow", "mass_flow", "pressure"]
    keys += ["temperature"] * (case.thermo.model != "constant-alpha")
    keys += [f"{k}.{name}" for k in ("composition", "recovery") for name in case.thermo.components]
    return [f"{product}.{key}" for key in keys]


def _of_process(case: Case) -> list[str]:
    network, paths = Network(case), []
    for name in case.columns:
        own = [*_of_column(case._column_alone(name)), "cost.total"]
        paths += [f"columns.{name}.{path}" for path in own]
    for name, unit in case.units.items():
        keys = [key for key, kind in unit.results.items() if kind == "power"]
        keys += [f"feeds.{feed}.flow" for feed in unit.feeds]
        paths += [f"units.{name}.{key}" for key in keys]
    for name in case.heat_integration:
        paths += [f"heat_integration.{name}.{key}" for key in ("duty", "temperature_difference")]
    # A column's own products are there already, unless the case names them.
    named = (n for n, outlet in network.products.items() if case.products or outlet[0] == "units")
    return paths + [path for name in named for path in _of_product(case, f"products.{name}")]


@dataclass(frozen=True)
class Columns:
    """``inputs`` has each one's dimension, or "text". One that is also a result shows once."""

    inputs: dict[str, str]
    results: dict[str, Place]

    @classmethod
    def of(cls, described: SweepColumns) -> "Columns":
        results = {r["path"]: (tuple(r["parts"]), r["dimension"]) for r in described["results"]}
        return cls(dict(described["inputs"]), results)

    def described(self) -> SweepColumns:
        results: list[ResultColumn] = [
            {"path": path, "parts": list(parts), "dimension": kind}
            for path, (parts, kind) in self.results.items()
        ]
        return {"inputs": self.inputs, "results": results}

    @cached_property
    def _own_results(self) -> dict[str, Place]:
        return {path: place for path, place in self.results.items() if path not in self.inputs}

    @property
    def has_text(self) -> bool:
        return "text" in self.inputs.values()

    def units(self) -> dict[str, str]:
        kinds = self.inputs | {path: kind for path, (_, kind) in self._own_results.items()}
        return {path: "" if kind == "text" else si_unit(kind) for path, kind in kinds.items()}

    def row(self, point: Data) -> dict[str, Any]:
        return {
            "point": point["point"],
            **{path: point["inputs"][path] for path in self.inputs},
            "status": point["status"],
            **{
                path: lookup(point, parts) if point["status"] == "solved" else None
                for path, (parts, _) in self._own_results.items()
            },
            "message": point["message"],
            "warnings": _BETWEEN_WARNINGS.join(point["warnings"]),
        }

    @cached_property
    def _keys(self) -> list[str]:
        return ["point", *self.inputs, "status", *self._own_results, "message", "warnings"]

    def header(self) -> str:
        units = self.units()
        return spreadsheet.line(f"{k} [{units[k]}]" if units.get(k) else k for k in self._keys)

    def line(self, point: Data) -> str:
        """One line, whatever its text holds."""
        cells = self.row(point).values()
        return spreadsheet.line(
            " ".join(c.splitlines()) if isinstance(c, str) else c for c in cells
        )

    def restored(self, cells: Sequence[str]) -> dict[str, Any]:
        """As much of a point as its row tells. Raises ValueError if this is no such row."""
        row = dict(zip(self._keys, cells, strict=True))
        if row["status"] not in _STATUSES:
            raise ValueError(row["status"])
        point: dict[str, Any] = {
            "format": RESULT_FORMAT,
            "status": row["status"],
            "message": row["message"].removeprefix("'"),
            "warnings": [*filter(None, row["warnings"].removeprefix("'").split(_BETWEEN_WARNINGS))],
            "point": int(row["point"]),
            "restored": True,
        }
        for path, (parts, _) in self.results.items() if row["status"] == "solved" else ():
            number = float(row[path]) if row[path] else None
            whole = number is not None and parts[-1] in _WHOLE and number.is_integer()
            put(point, parts, int(row[path]) if whole else number)
        return point
