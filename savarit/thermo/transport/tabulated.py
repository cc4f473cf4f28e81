"""Published fits of pure compounds' transport properties: ChemSep's, else Perry's or VDI's."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import casadi as ca

from savarit.thermo.compiled import Symbolic
from savarit.thermo.curves import Curve
from savarit.thermo.databank import chemsep
from savarit.thermo.databank.sources import SOURCES
from savarit.thermo.records import Correlation, Source, package_file


class _Tables(NamedTuple):
    """A property's tag in ChemSep, and the handbook table in ``chemicals`` with its equation."""

    tag: str
    folder: str
    file: str
    equation: int


_TABLES = {
    "liquid_viscosity": _Tables(
        "LiquidViscosity",
        "Viscosity",
        "Table 2-313 Viscosity of Inorganic and Organic Liquids",
        101,
    ),
    "vapor_viscosity": _Tables(
        "VaporViscosity",
        "Viscosity",
        "Table 2-312 Vapor Viscosity of Inorganic and Organic Substances",
        102,
    ),
    "liquid_conductivity": _Tables(
        "LiquidThermalConductivity",
        "Thermal Conductivity",
        "Table 2-315 Thermal Conductivity of Inorganic and Organic Liquids",
        100,
    ),
    "vapor_conductivity": _Tables(
        "VaporThermalConductivity",
        "Thermal Conductivity",
        "Table 2-314 Vapor Thermal Conductivity of Inorganic and Organic Substances",
        102,
    ),
    "surface_tension": _Tables("SurfaceTension", "Interface", "VDI PPDS surface tensions", 106),
}


def published(cas: str, key: str) -> tuple[Correlation, Source] | None:
    """The first fit that the tables have in an equation that is known here."""
    tables = _TABLES[key]
    fit = chemsep.correlation(cas, tables.tag)
    if fit and fit.equation in _EQUATIONS:
        return fit, SOURCES["chemsep"]
    numbers = _rows(tables).get(cas)
    if numbers is None:
        return None
    if tables.equation == 106:
        melting, critical, *coefficients = numbers
        return Correlation(106, tuple(coefficients), melting, critical, critical), SOURCES["vdi"]
    *coefficients, low, high = numbers
    return Correlation(tables.equation, (*coefficients, 0.0)[:5], low, high), SOURCES["perry"]


@cache
def _rows(tables: _Tables) -> dict[str, list[float]]:
    text = package_file("chemicals", tables.folder, f"{tables.file}.tsv").read_text("utf-8")
    cells = (line.split("\t") for line in text.splitlines()[1:])
    return {cas: [float(n) for n in numbers] for cas, _, *numbers in cells if all(numbers)}


def curve(fit: Correlation) -> Curve:
    return lambda T: _EQUATIONS[fit.equation](T, T / fit.critical_temperature, *fit.coefficients)


def _polynomial(T: Symbolic, r: Symbolic, *coefficients: float) -> Symbolic:
    return sum(c * T**power for power, c in enumerate(coefficients) if c)


# By ChemSep's numbers, in T and the reduced temperature r.
_EQUATIONS: dict[int, Callable[..., Symbolic]] = {
    **dict.fromkeys((2, 3, 100), _polynomial),
    10: lambda T, r, A, B, C, D, E: ca.exp(A - B / (T + C)),
    16: lambda T, r, A, B, C, D, E: A + ca.exp(B / T + C + T * (D + T * E)),
    101: lambda T, r, A, B, C, D, E: ca.exp(A + B / T + C * ca.log(T) + D * T**E),
    102: lambda T, r, A, B, C, D, E: A * T**B / (1 + C / T + D / T**2),
    106: lambda T, r, A, B, C, D, E: A * (1 - r) ** (B + r * (C + r * (D + r * E))),
}
