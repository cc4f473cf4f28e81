"""Joins the size and cost correlations to a column's variables."""

from collections.abc import Sequence

from savarit.case.cost import CostBasis
from savarit.models.blueprint.parts import Index, Kind, repeated
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.column import Column
from savarit.models.cost.correlations import HeatLoad, TrayLoad, column_cost
from savarit.models.cost.sizing import Fitting
from savarit.models.quantities import amounts
from savarit.models.structure import Path

COST_PATHS: tuple[Path, ...] = (
    ("size", "diameter"),
    ("size", "height"),
    ("cost", "capital"),
    ("cost", "operating"),
    ("cost", "total"),
)


def sizing_stages(column: Column) -> list[int]:
    """The top and the bottom tray of each section: flows change little in between.

    Stages that have a diameter of their own are left out.
    """
    structure = column.structure
    if sized := [stages for stages, run in column.fittings.items() if run.diameter is not None]:
        left = [
            [k for k in each if not any(k in run for run in sized)] for each in structure.sections
        ]
        return [stage for stages in left for stage in stages[:1] + stages[-1:]]
    trays = structure.trays or range(structure.layout.stages, structure.layout.stages + 1)
    last = trays[-1]
    ends = [(min(section.start, last), section.stop - 1) for section in structure.sections]
    return [max(stage, trays[0]) for pair in ends for stage in pair]


def tray_load(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    L: Scalar,
    V: Scalar,
    x: Vector,
    y: Vector,
    parameters: Vector,
) -> Vector:
    """The mass flows and mass densities of the liquid and the vapour that leave a tray."""
    molar_mass = [float(mass) for mass in thermo.mixture.molar_mass]
    liquid = thermo.of_phase("liquid_density", T, P, x, parameters)
    vapor = thermo.of_phase("vapor_density", T, P, y, parameters)
    return mass_loads([L, V, liquid, vapor], x, y, molar_mass)


def mass_loads(molar: Vector, x: Vector, y: Vector, molar_mass: Sequence[float]) -> Vector:
    """The fields of a ``TrayLoad`` from the same four on a molar basis."""
    liquid, vapor = (amounts(1.0, z, molar_mass)["mass_flow"] for z in (x, y))
    return [value * mass for value, mass in zip(molar, [liquid, vapor] * 2, strict=True)]


def heat_loads(
    units: Sequence[tuple[str, bool]], duties: Vector, temperatures: Vector | None
) -> list[HeatLoad]:
    return [
        HeatLoad(name, duties[k], temperatures[k] if temperatures else None, heating)
        for k, (name, heating) in enumerate(units)
    ]


def size_and_cost(
    paths: tuple[Path, ...],
    basis: CostBasis,
    units: tuple[tuple[str, bool], ...],
    priced: tuple[str, ...],
    end_stages: int,
    loads: list[Vector],
    duties: Vector,
    temperatures: Vector,
    stages: Scalar,
    pressure: Scalar,
    prices: Vector,
    purchases: Vector,
    sized: list[Vector],
    unsized: list[Vector],
) -> Vector:
    """The values of some ``COST_PATHS`` or ``cost.items``, by ``column_cost``."""
    cost = column_cost(
        basis,
        [TrayLoad(*load) for load in loads],
        heat_loads(units, duties, temperatures),
        stages - end_stages,
        pressure,
        dict(zip(priced, prices, strict=True)) or None,
        {str(k): capital for k, capital in enumerate(purchases)},
        [Fitting(*run) for run in (*sized, *unsized)],
    )
    return [cost.items[path[2]] if path[2:] else getattr(cost, path[1]) for path in paths]


def heat_units(column: Column) -> tuple[tuple[str, bool], ...]:
    """Each heat load's name and whether it heats, in the order of ``heat_variables``."""
    return tuple((unit.name, unit.heating) for unit in column.heat_units)


def heat_variables(column: Column) -> list[tuple[Index, Index]]:
    """Each heat load's duty and process temperature. A preheater's is that of its outlet."""
    return [(unit.duty, unit.temperature) for unit in column.heat_units]


def cost_inputs(column: Column) -> dict[str, Index]:
    """Add the loads that size a column, and return all the variables that its cost rests on."""
    structure, rows = column.structure, [stage - 1 for stage in sizing_stages(column)]
    loads = column.blueprint.define(
        "tray_load",
        Kind.AMOUNT,
        tray_load,
        ("liquid_mass_flow", "vapor_mass_flow", "liquid_density", "vapor_density"),
        over=range(len(rows)),
        options={"thermo": structure.mixture},
        T=column.temperature[rows],
        P=column.pressure[rows],
        L=column.liquid[rows],
        V=column.vapor[rows],
        x=column.x[rows],
        y=column.y[rows],
        parameters=repeated(column.thermo.parameters, len(rows)),
    )
    heat, fittings = heat_variables(column), column.fittings.values()
    return {
        "loads": loads,
        "duties": [duty for duty, _ in heat],
        "temperatures": [T for _, T in heat] if structure.mixture.has_temperature else [],
        "stages": column.stage_count,
        "pressure": column.pressure[-1],
        "prices": column.prices,
        "purchases": list(column.purchases.values()),
        "sized": [run for run in fittings if run.diameter is not None],
        "unsized": [run[:-1] for run in fittings if run.diameter is None],
    }


def add_cost(
    column: Column, inputs: dict[str, Index], paths: tuple[Path, ...], name: str
) -> dict[Path, Index]:
    """Add some of a column's sizes and costs to its equations, and return them by path."""
    structure = column.structure
    options = {
        "paths": paths,
        "basis": structure.cost,
        "units": heat_units(column),
        "priced": structure.prices,
        "end_stages": structure.layout.stages - len(structure.trays),
    }
    labels = [path[-1] for path in paths]
    held = column.blueprint.define(
        name, Kind.AMOUNT, size_and_cost, labels, options=options, **inputs
    )
    return dict(zip(paths, held, strict=True))
