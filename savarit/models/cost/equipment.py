"""The price of what a plant has beside its shell and its utilities' exchangers.

Each function takes the sizes of one ``Item``, as numbers or expressions, and gives its capital in $
and its running cost in $ a year. docs/cost.md has the sources.
"""

import math
from collections.abc import Callable, Iterable
from itertools import islice

from savarit.models.cost import sizing
from savarit.models.cost.correlations import ItemCost, shell_cost, tray_cost
from savarit.models.cost.prices import Prices
from savarit.models.smooth import Value, magnitude

WATER_MOLAR_MASS = 0.01801528
# W and m3. The power laws are infinitely steep at zero, so they level off below these.
_LEAST_POWER, _LEAST_VOLUME = 1.0, 1e-6
_PUMP_EFFICIENCY = 0.7
_DRUM_LENGTH_RATIO = 2.0


def _driven(prices: Prices, capital: Value, power: Value) -> ItemCost:
    running = 3600 * prices.hours * prices.electricity_price * power
    return ItemCost(prices.capital_factor * capital, running, "electricity")


def compressor(prices: Prices, power: Value) -> ItemCost:
    """12110 (power in kW)^0.82: Guthrie's installed centrifugal compressor with its motor."""
    size = (magnitude(power, _LEAST_POWER) / 1e3) ** prices.compressor_exponent
    return _driven(prices, prices.compressor_price * size, power)


def pump(prices: Prices, power: Value) -> ItemCost:
    """7100 + 840 (power in kW)^0.81: a fit to Turton's installed centrifugal pump, 1 to 300 kW."""
    size = (magnitude(power, _LEAST_POWER) / 1e3) ** prices.pump_exponent
    return _driven(prices, prices.pump_base_price + prices.pump_price * size, power)


def circulating_pump(prices: Prices, volume_flow: Value) -> ItemCost:
    """A pump that returns a liquid to its own column, against ``pump_head``."""
    return pump(prices, volume_flow * prices.pump_head / _PUMP_EFFICIENCY)


def vessel(prices: Prices, volume: Value, pressure: Value) -> ItemCost:
    """A shell twice as long as wide."""
    diameter = (4 * magnitude(volume, _LEAST_VOLUME) / (math.pi * _DRUM_LENGTH_RATIO)) ** (1 / 3)
    return ItemCost(shell_cost(prices, diameter, _DRUM_LENGTH_RATIO * diameter, pressure))


def drum(prices: Prices, volume_flow: Value, pressure: Value) -> ItemCost:
    """A vessel that ``drum_holdup`` of the liquid half fills."""
    return vessel(prices, 2 * prices.drum_holdup * volume_flow, pressure)


def decanter(prices: Prices, volume_flow: Value, pressure: Value) -> ItemCost:
    """A vessel that runs full, and holds both layers for ``decanter_holdup`` (Sinnott's rule)."""
    return vessel(prices, prices.decanter_holdup * volume_flow, pressure)


def steam(prices: Prices, flow: Value, water_fraction: Value) -> ItemCost:
    """Live steam, which is not condensed and returned."""
    mass_flow = WATER_MOLAR_MASS * flow * water_fraction
    return ItemCost(None, 3600 * prices.hours * prices.steam_price * mass_flow, "live_steam")


def exchanger(prices: Prices, duty: Value, approach: Value) -> ItemCost:
    """One in which a stream condenses and another boils, with no utility."""
    area = magnitude(duty, _LEAST_POWER) / (prices.heating_coefficient * approach)
    price = prices.capital_factor * prices.exchanger_price
    return ItemCost(price * area**prices.exchanger_exponent)


def side_column(prices: Prices, *sizes: Value) -> ItemCost:
    """A shell with its trays, from a ``TrayLoad``'s four numbers, the trays and the pressure."""
    *load, trays, pressure = sizes
    diameter = sizing.diameter(prices, [sizing.TrayLoad(*load)])
    # One more tray's height holds the sump, which even a bare reboiler needs.
    shell = shell_cost(prices, diameter, sizing.height(prices, trays + 1), pressure)
    return ItemCost(shell + tray_cost(prices, diameter, sizing.stack_height(prices, trays)))


KINDS: dict[str, Callable[..., ItemCost]] = {
    each.__name__: each
    for each in (compressor, pump, circulating_pump, drum, decanter, steam, exchanger, side_column)
}

# The kinds whose last size is the pressure that they must bear.
VESSELS = (drum.__name__, side_column.__name__)


def item_costs(
    prices: Prices, items: Iterable[tuple[str, str, int]], sizes: Iterable[Value]
) -> dict[str, ItemCost]:
    """By name. Each item is its name, its kind, and how many of ``sizes`` it takes in turn."""
    left = iter(sizes)
    return {name: KINDS[kind](prices, *islice(left, count)) for name, kind, count in items}
