"""Print how good the databank's choices and estimates are, for docs/components.md.

    python -m tools.databank.accuracy [BUBBLE_POINTS.csv.gz]

The file, if given, has the columns cas_1, cas_2, x_1, temperature_k, pressure_pa and doi.
"""

import csv
import gzip
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from savarit.case.thermo_spec import CompoundData
from savarit.thermo import correlations, estimates
from savarit.thermo.components import Component
from savarit.thermo.databank import compounds, subgroups, table
from savarit.thermo.records import COMMON, INDUSTRIAL, Record
from tools.databank import fragments, tables


def main() -> None:
    records = [compounds.record(row[0]) for row in table.rows("compounds")]
    print("By rank:", sorted(Counter(each.rank for each in records).items()))
    replaced = Counter(
        tag
        for each in records
        for tag, source in each.sources.items()
        if source != compounds.unscreened(each.cas).sources.get(tag, source)
    )
    print("ChemSep's replaced:", dict(replaced))
    print("With a vapour pressure:", sum("VaporPressure" in each.correlations for each in records))
    errors = defaultdict(list)
    for record in (each for each in records if each.rank == COMMON and "C" in each.formula):
        for name, error in _errors_of_estimates(record):
            errors[name].append(error)
    for name, values in errors.items():
        _print_spread(name, values)
    _print_groups([each for each in records if each.rank <= INDUSTRIAL])
    for path in sys.argv[1:]:
        _print_measured(path)


def _errors_of_estimates(record: Record) -> Iterator[tuple[str, float]]:
    """In the logarithm, from the tabulated value."""
    known = Component("", CompoundData(), record)
    keys = ("boiling_point", "critical_temperature", "critical_pressure", "acentric_factor")
    Tb, Tc, Pc, omega = map(known.constant, keys)
    if not Tb or known.estimated.keys() - {"uniquac_r", "uniquac_q", "unifac_groups"}:
        return
    heat = estimates.heat_of_vaporization(known.ln_vapor_pressure, Tc, Pc, 0.0)
    ratio = correlations.heat_of_vaporization(heat)(Tb) / known.heat_of_vaporization(Tb)
    yield "Heat of vaporisation", math.log(ratio)
    density = estimates.liquid_density(Tc, Pc, estimates.rackett_compressibility(omega))
    yield "Density", math.log(correlations.liquid_density(density)(Tb) / known.liquid_density(Tb))
    joback = tables.row(tables.JOBACK, record.cas)
    if series := tables.numbers(joback, "Cpg0 Cpg1 Cpg2 Cpg3"):
        tabulated = known.gas_enthalpy(400.5) - known.gas_enthalpy(399.5)
        yield "Heat capacity", np.polyval(series[::-1], 400.0) / tabulated - 1
    if row := tables.numbers(joback, "Tb Tc Pc"):
        critical = Tb * row[1] / row[0], row[2]
        omega = estimates.acentric_factor_by_boiling_point(Tb, *critical)
        curve = correlations.ln_vapor_pressure(estimates.vapor_pressure(*critical, omega, 0.3 * Tb))
        yield "Critical temperature", math.log(critical[0] / Tc)
        yield "Vapour pressure", float(curve(0.85 * Tb) - known.ln_vapor_pressure(0.85 * Tb))


def _print_groups(records: list[Record]) -> None:
    published = [each for each in records if subgroups.published(each.cas, "dortmund")]
    same = sum(
        fragments.assign(each.smiles, fragments.DORTMUND)
        == subgroups.published(each.cas, "dortmund")
        for each in published
    )
    known = sum(bool(subgroups.assigned(each.cas, each, "dortmund")) for each in records)
    print(f"Groups: {known} of {len(records)}; as DDBST's for {same} of its {len(published)}")


def _print_measured(path: str) -> None:
    """Against the pure ends of measured curves: each compound's median over its papers."""
    ends = defaultdict(lambda: defaultdict(list))
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if (x := float(row["x_1"])) in (0.0, 1.0):
                point = float(row["temperature_k"]), math.log(float(row["pressure_pa"]))
                ends[row["cas_1" if x else "cas_2"]][row["doi"]].append(point)
    errors = defaultdict(list)
    for cas, papers in ends.items():
        if (record := compounds.record(cas)) is None:
            continue
        versions = {"others": record}
        if "chemsep" in table.row("compounds", cas):
            versions = {"ChemSep's": compounds.unscreened(cas), "the same, screened": record}
        for name, version in versions.items():
            curve = Component("", CompoundData(), version).ln_vapor_pressure
            gaps = [np.median([abs(curve(T) - p) for T, p in each]) for each in papers.values()]
            errors[name].append(np.median(gaps))
    for name, values in errors.items():
        _print_spread(f"Measured, {name}", values)


def _print_spread(name: str, errors: list[float]) -> None:
    half, most = np.nanpercentile(100 * np.abs(errors), [50, 90])
    print(f"{name}: {len(errors)} compounds, median {half:.2f} %, nine in ten within {most:.1f} %")


if __name__ == "__main__":
    main()
