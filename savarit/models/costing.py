"""Joins the size and cost correlations to a column's variables."""

from collections.abc import Mapping, Sequence
from typing import Any

from savarit.case.cost import CostBasis
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.cost.correlations import ColumnCost, HeatLoad, ItemCost, TrayLoad, column_cost
from savarit.models.cost.prices import Prices
from savarit.models.cost.sizing import Fitting
from savarit.models.stages.loads import add_tray_loads
from savarit.models.stages.stack import Stack
from savarit.models.structure import Path

COST_PATHS: tuple[Path, ...] = (
    ("size", "diameter"),
    ("size", "height"),
    ("cost", "capital"),
    ("cost", "operating"),
    ("cost", "total"),
)
PROFIT = ("cost", "profit")
Items = tuple[tuple[str, str, int], ...]


def sizing_stages(column: Stack) -> list[int]:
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


def heat_loads(
    units: Sequence[tuple[str, bool]], duties: Vector, temperatures: Vector | None
) -> list[HeatLoad]:
    return [
        HeatLoad(name, duties[k], temperatures[k] if temperatures else None, heating)
        for k, (name, heating) in enumerate(units)
    ]


def items_of(column: Stack) -> tuple[Items, list[Index]]:
    """A column's priced equipment, and all the sizes of it in one list."""
    forms = tuple((item.name, item.kind, len(item.sizes)) for item in column.items)
    return forms, [size for item in column.items for size in item.sizes]


def further_costs(
    prices: Prices, purchases: Mapping[str, Scalar], items: Items, sizes: Vector
) -> dict[str, ItemCost]:
    """The cost of what kinds have bought at a price of their own, and of their ``items``."""
    found = {name: ItemCost(capital) for name, capital in purchases.items()}
    if items:
        from savarit.models.cost.equipment import item_costs

        found |= item_costs(prices, items, sizes)
    return found


def profit(
    basis: CostBasis, priced: tuple[str, ...], prices: Vector, income: Scalar, cost: Scalar
) -> Scalar:
    """``income`` is in $/s, and the rest in $ a year."""
    return 3600 * Prices.of(basis, priced, prices).hours * income - cost


def cost_of(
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
    items: Items,
    sizes: Vector,
) -> ColumnCost:
    """``column_cost`` from ``cost_options`` and the values of ``cost_inputs``."""
    replaced = dict(zip(priced, prices, strict=True)) or None
    bought = {str(k): capital for k, capital in enumerate(purchases)}
    return column_cost(
        basis,
        [TrayLoad(*load) for load in loads],
        heat_loads(units, duties, temperatures),
        stages - end_stages,
        pressure,
        replaced,
        further_costs(Prices(basis, replaced), bought, items, sizes),
        [Fitting(*run) for run in (*sized, *unsized)],
    )


def size_and_cost(paths: tuple[Path, ...], **given: Any) -> Vector:
    """The values of some ``COST_PATHS`` or ``cost.items``."""
    cost = cost_of(**given)
    return [cost.items[path[2]] if path[2:] else getattr(cost, path[1]) for path in paths]


def heat_units(column: Stack) -> tuple[tuple[str, bool], ...]:
    """Each heat load's name and whether it heats."""
    return tuple((unit.name, unit.heating) for unit in column.heat_units)


def cost_inputs(column: Stack) -> dict[str, Index]:
    """Add the loads that size a column, and return all the variables that its cost rests on."""
    structure, rows = column.structure, [stage - 1 for stage in sizing_stages(column)]
    state = column.temperature, column.pressure, column.liquid, column.vapor, column.x, column.y
    loads = add_tray_loads(column, "tray_load", (), *(index[rows] for index in state))
    heat, fittings = column.heat_units, column.fittings.values()
    return {
        "loads": loads,
        "duties": [unit.duty for unit in heat],
        "temperatures": [unit.temperature for unit in heat]
        if structure.mixture.has_temperature
        else [],
        "stages": column.stage_count,
        "pressure": column.pressure[-1],
        "prices": column.prices,
        "purchases": list(column.purchases.values()),
        "sizes": items_of(column)[1],
        "sized": [run for run in fittings if run.diameter is not None],
        "unsized": [run[:-1] for run in fittings if run.diameter is None],
    }


def cost_options(column: Stack) -> dict[str, Any]:
    """What a column's cost rests on, apart from its variables."""
    structure = column.structure
    return {
        "basis": structure.cost,
        "units": heat_units(column),
        "priced": structure.prices,
        "items": items_of(column)[0],
        "end_stages": structure.layout.stages - len(structure.trays),
    }


def add_cost(
    column: Stack, inputs: dict[str, Index], paths: tuple[Path, ...], name: str
) -> dict[Path, Index]:
    """Add some of a column's sizes and costs to its equations, and return them by path."""
    options = {"paths": paths, **cost_options(column)}
    labels = [path[-1] for path in paths]
    held = column.blueprint.define(
        name, Kind.AMOUNT, size_and_cost, labels, options=options, **inputs
    )
    return dict(zip(paths, held, strict=True))


def price_arguments(model: Any, **options: Any) -> dict[str, Any]:
    """Those of a rule that takes the ``basis``, ``priced`` and ``prices`` of a column or a unit."""
    options |= {"basis": model.structure.cost, "priced": model.structure.prices}
    return {"options": options, "prices": model.prices}


def add_profit(column: Stack, cost: Index) -> Index:
    """Add what a column with prices earns in a year, after its total ``cost``."""
    given = {"income": column.income, "cost": cost, **price_arguments(column)}
    return column.blueprint.define("profit", Kind.AMOUNT, profit, **given)
