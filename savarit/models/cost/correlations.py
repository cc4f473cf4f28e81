"""Capital and operating cost, for numbers and Pyomo expressions alike. See docs/cost.md."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypedDict

from savarit.case.cost import CostBasis, Service
from savarit.models.cost import sizing
from savarit.models.cost.prices import Prices
from savarit.models.cost.sizing import Fitting, TrayLoad
from savarit.models.cost.utilities import chosen_utility, supply
from savarit.models.smooth import Value, largest, magnitude, positive_part

# m and Pa. Outside these the cost is extrapolated, and a warning says so.
DIAMETER_RANGE = (0.3, 10.0)
HIGHEST_PRESSURE = 70e5
# A duty below this share of the column's duties fades out, and with it its exchanger.
_NEGLIGIBLE_SHARE = 1e-5
# W. Keeps that share above zero in a column with no duty at all.
_LEAST_DUTY = 1e-9
# The spacing, in m, of the trays that Guthrie priced by the height of their stack.
_PRICED_SPACING = 0.61


class HeatLoad(NamedTuple):
    """Heat added, W, at a process temperature that is None where the model has none.

    ``heating`` is the unit's usual service. A duty of the other sign is priced as what it is,
    so one load stands for an exchanger that may do either.
    """

    name: str
    duty: Value
    temperature: Value | None
    heating: bool


class ExchangerCost(NamedTuple):
    """m2, $, and $ a year for its utility and in all."""

    area: Value
    capital: Value
    operating: Value
    total: Value


class ItemCost(NamedTuple):
    """$, and $ a year for the ``utility`` that it runs on, if any."""

    capital: Value | None
    operating: Value = 0.0
    utility: str | None = None


class ColumnCost(NamedTuple):
    """Size and cost. ``items`` splits the capital; ``areas`` and ``utilities`` go by heat load."""

    diameter: Value
    height: Value
    capital: Value
    operating: Value
    total: Value
    items: dict[str, Value]
    areas: dict[str, Value]
    utilities: dict[str, Value]


class SizeResult(TypedDict):
    diameter: float
    height: float
    trays: int
    condenser_area: float | None
    reboiler_area: float | None


class CostResult(TypedDict):
    capital: float
    operating: float
    total: float
    items: dict[str, float]
    # The ``name`` and the ``cost`` of each heat load's utility.
    utilities: dict[str, dict[str, str | float]]


def pressure_factor(pressure: Value) -> Value:
    """Guthrie's F_p for a vessel: 1 up to 50 psig, then a quadratic through his table to 1000."""
    excess = positive_part((pressure - 101325) / 1e5 - 3.48, 0.01)
    return 1 + 0.0074 * excess + 0.00023 * excess**2


def shell_cost(prices: Prices, diameter: Value, height: Value, pressure: Value) -> Value:
    """17640 D^1.066 H^0.802 (Luyben), times Guthrie's installed factor (2.18 + F_p)/3.18."""
    size = diameter**prices.shell_diameter_exponent * height**prices.shell_height_exponent
    installed = (2.18 + pressure_factor(pressure)) / 3.18
    return prices.capital_factor * prices.shell_price * size * installed


def tray_cost(prices: Prices, diameter: Value, stack_height: Value) -> Value:
    """575 D^1.55 H: Guthrie's installed sieve trays, in metres, at the shell's cost index."""
    return prices.capital_factor * prices.tray_price * diameter**prices.tray_exponent * stack_height


def _fitted_vessel(
    prices: Prices, fittings: Sequence[Fitting], plain: Value, trays: Value, pressure: Value
) -> tuple[Value, Value, dict[str, Value]]:
    """The diameter, height and cost of a shell with real internals, and of the plain stages left.

    Each run pays its share by height of a whole shell of its own diameter. ``plain`` is the
    diameter of the stages that have none of their own, or None if there are none.
    """
    runs = [run._replace(diameter=plain) if run.diameter is None else run for run in fittings]
    if plain is not None:
        left = trays - sum(run.stages for run in fittings)
        stack = sizing.stack_height(prices, left)
        runs.append(Fitting(stack, left, stack / _PRICED_SPACING, 1.0, 0.0, plain))
    stack = sum(run.height for run in runs)
    height = prices.height_factor * stack + prices.extra_height
    items = dict.fromkeys(("shell", "trays", "packing"), 0.0)
    for run in runs:
        volume = math.pi / 4 * run.diameter**2 * run.height
        items["shell"] += run.height / stack * shell_cost(prices, run.diameter, height, pressure)
        items["trays"] += run.tray_factor * tray_cost(
            prices, run.diameter, _PRICED_SPACING * run.trays
        )
        items["packing"] += prices.capital_factor * run.packing_price * volume
    return largest([run.diameter for run in runs], tie=1e-7), height, items


def exchanger_cost(prices: Prices, load: HeatLoad, negligible: Value = 1e-3) -> ExchangerCost:
    """A = Q/(U ΔT) at 7296 A^0.65 (Luyben), and the utility that its temperature calls for."""
    size = magnitude(load.duty, negligible)
    added, removed = (size + load.duty) / 2, (size - load.duty) / 2
    hot = supply(prices, "heating", load.temperature)
    cold = supply(prices, "cooling", load.temperature)
    area = added / (prices.heating_coefficient * hot.approach)
    area = area + removed / (prices.cooling_coefficient * cold.approach)
    # The power law is infinitely steep at zero, so it is faded out instead of followed there.
    presence = (load.duty / size) ** 2
    price = prices.capital_factor * prices.exchanger_price
    capital = presence * price * area**prices.exchanger_exponent
    operating = presence * 3600 * prices.hours * (added * hot.price + removed * cold.price)
    return ExchangerCost(presence * area, capital, operating, capital / prices.payback + operating)


def column_cost(
    basis: CostBasis,
    loads: Sequence[TrayLoad],
    heat_loads: Sequence[HeatLoad],
    trays: Value,
    pressure: Value,
    prices: Mapping[str, Value] | None = None,
    purchases: Mapping[str, ItemCost] | None = None,
    fittings: Sequence[Fitting] = (),
) -> ColumnCost:
    """Size a column and price it: total = capital / payback + operating.

    ``trays`` leaves out condenser and reboiler, and ``pressure`` is the shell's highest, Pa.
    ``purchases`` is further equipment by name. ``loads`` are of the stages that no fitting sizes.
    ``prices`` maps input paths under ``cost`` to expressions that replace those numbers.
    """
    numbers = Prices(basis, prices)
    diameter, height = sizing.diameter(numbers, loads), sizing.height(numbers, trays)
    items = {"shell": 0.0, "trays": 0.0}
    if fittings:
        plain = diameter if loads else None
        diameter, height, items = _fitted_vessel(numbers, fittings, plain, trays, pressure)
    elif loads:
        items["shell"] = shell_cost(numbers, diameter, height, pressure)
        items["trays"] = tray_cost(numbers, diameter, sizing.stack_height(numbers, trays))
    squares = sum(load.duty**2 for load in heat_loads)
    negligible = (_NEGLIGIBLE_SHARE**2 * squares + _LEAST_DUTY**2) ** 0.5
    units = {load.name: exchanger_cost(numbers, load, negligible) for load in heat_loads}
    items |= {name: unit.capital for name, unit in units.items()}
    further = (purchases or {}).items()
    items |= {name: item.capital for name, item in further if item.capital is not None}
    utilities = {name: unit.operating for name, unit in units.items()}
    utilities |= {name: item.operating for name, item in further if item.utility}
    areas = {name: unit.area for name, unit in units.items()}
    capital, operating = sum(items.values()), sum(utilities.values(), 0.0)
    total = capital / numbers.payback + operating
    return ColumnCost(diameter, height, capital, operating, total, items, areas, utilities)


def describe_cost(
    basis: CostBasis,
    loads: Sequence[TrayLoad],
    heat_loads: Sequence[HeatLoad],
    trays: float,
    pressure: float,
    purchases: Mapping[str, ItemCost] | None = None,
    fittings: Sequence[Fitting] = (),
) -> tuple[SizeResult, CostResult, list[str]]:
    """A result's ``size`` and ``cost``, and warnings where they rest on an extrapolation."""
    found = column_cost(basis, loads, heat_loads, trays, pressure, None, purchases, fittings)
    plain = trays - sum(run.stages for run in fittings)
    fitted = sum(math.ceil(run.trays - 1e-9) for run in fittings)
    areas = {name: float(area) for name, area in found.areas.items()}
    size: SizeResult = {
        "diameter": float(found.diameter),
        "height": float(found.height),
        "trays": math.ceil(plain / basis.overall_efficiency - 1e-9) + fitted,
        "condenser_area": areas.get("condenser"),
        "reboiler_area": areas.get("reboiler"),
    }
    warnings = _range_warnings(basis, loads, found.diameter, pressure) if loads else []
    utilities: dict[str, dict[str, str | float]] = {}
    for load in heat_loads:
        name, warning = describe_utility(basis, load)
        utilities[load.name] = {"name": name, "cost": float(found.utilities[load.name])}
        warnings += [warning] if warning else []
    for name, item in (purchases or {}).items():
        utilities |= {name: {"name": item.utility, "cost": item.operating}} if item.utility else {}
    cost: CostResult = {
        "capital": float(found.capital),
        "operating": float(found.operating),
        "total": float(found.total),
        "items": {name: float(item) for name, item in found.items.items()},
        "utilities": utilities,
    }
    return size, cost, warnings


def describe_utility(basis: CostBasis, load: HeatLoad) -> tuple[str, str | None]:
    """The name of a load's utility, and a warning if that cannot reach its temperature."""
    heating = load.heating if load.duty == 0 else load.duty > 0
    service: Service = "heating" if heating else "cooling"
    name, reaches = chosen_utility(basis, service, load.temperature)
    if reaches or load.duty == 0:
        return name, None
    return name, (
        f"No utility is {'hot' if heating else 'cold'} enough for {load.name} at "
        f"{load.temperature:.1f} K, so it is priced as {name}, which understates the cost. "
        "Add a utility under cost.utilities, or change the pressure."
    )


def _range_warnings(
    basis: CostBasis, loads: Sequence[TrayLoad], diameter: float, pressure: float
) -> list[str]:
    prices = Prices(basis)
    limiting = max(loads, key=lambda load: sizing.tray_area(prices, load))
    flow_parameter = sizing.flow_parameter(limiting)
    ranges = (
        ("flow parameter", flow_parameter, sizing.FLOW_PARAMETER_RANGE, "", "flooding"),
        ("tray spacing", basis.tray_spacing, sizing.TRAY_SPACING_RANGE, " m", "flooding"),
        ("diameter", diameter, DIAMETER_RANGE, " m", "cost"),
        ("pressure", pressure / 1e5, (0, HIGHEST_PRESSURE / 1e5), " bar", "shell cost"),
    )
    return [
        f"The {quantity}, {value:.3g}{unit}, is outside the range of the {correlation} "
        f"correlation ({low:g} to {high:g}{unit}), which was extrapolated."
        for quantity, value, (low, high), unit, correlation in ranges
        if not low <= value <= high
    ]
