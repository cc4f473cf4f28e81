"""A compound's record: the shipped choice of data, laid over ChemSep's record if it has one.

A row of ``data/compounds.tsv`` has the CAS number, name, formula, SMILES, rank and shape, and
then a cell for each datum, as ``KEY SOURCE NUMBER...``. ``tools/databank`` writes it.
"""

from dataclasses import replace
from functools import cache

from savarit.thermo.databank import chemsep, table
from savarit.thermo.databank.sources import SOURCES
from savarit.thermo.records import Correlation, Record

CONSTANTS = {
    "M": "MolecularWeight",
    "Tm": "NormalMeltingPointTemperature",
    "Tb": "NormalBoilingPointTemperature",
    "Tc": "CriticalTemperature",
    "Pc": "CriticalPressure",
    "Vc": "CriticalVolume",
    "w": "AcentricityFactor",
    "V": "WilsonVolume",
    "Z": "RacketParameter",
}
# The numbers are the equation, the ends of its range, its Tc and its coefficients.
CORRELATIONS = {
    "P": "VaporPressure",
    "H": "HeatOfVaporization",
    "Cp": "IdealGasHeatCapacityCp",
    "rho": "LiquidDensity",
}


@cache
def record(cas: str) -> Record | None:
    """The compound with this CAS number, if the databank has it."""
    row = table.row("compounds", cas)
    if row is None:
        return None
    name, formula, smiles, rank, shape, *cells = row
    base = chemsep.record(cas) if "chemsep" in cells else Record(cas, "", "", "", {}, {}, {})
    constants, correlations = dict(base.constants), dict(base.correlations)
    sources, groups, scatter = dict(base.sources), dict(base.groups), 0.0
    for key, *words in map(str.split, cells):
        if key in CONSTANTS:
            sources[CONSTANTS[key]] = SOURCES[words[0]]
            constants[CONSTANTS[key]] = float(words[1])
        elif key in CORRELATIONS:
            sources[CORRELATIONS[key]] = SOURCES[words[0]]
            correlations[CORRELATIONS[key]] = _correlation(words[1:])
        elif key == "groups":
            numbers = list(map(int, words[1:]))
            groups[words[0]] = dict(zip(numbers[::2], numbers[1::2], strict=True))
        elif key == "scatter":
            scatter = float(words[0])
    data = (constants, correlations, sources, groups)
    return Record(cas, name, formula, smiles, *data, scatter, int(rank), shape)


@cache
def unscreened(cas: str) -> Record | None:
    """As ``record``, but with ChemSep's data as they were published, if it has the compound."""
    row, screened = table.row("compounds", cas), record(cas)
    if row is None or screened is None or "chemsep" not in row:
        return screened
    own = chemsep.record(cas)
    data = {key: getattr(own, key) for key in ("constants", "correlations", "sources")}
    return replace(screened, scatter=0.0, **data)


def holding(cell: str) -> list[str]:
    """The CAS numbers of the compounds with this formula or SMILES."""
    return table.keys_holding("compounds", cell)


def _correlation(words: list[str]) -> Correlation:
    low, high, critical_temperature, *coefficients = map(float, words[1:])
    return Correlation(int(words[0]), tuple(coefficients), low, high, critical_temperature)
