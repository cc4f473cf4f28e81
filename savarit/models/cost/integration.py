"""The exchanger in which one column's condenser heats another's reboiler."""

from typing import NamedTuple

from savarit.models.cost.correlations import ExchangerCost, HeatLoad, exchanger_cost
from savarit.models.cost.prices import Prices
from savarit.models.smooth import Value, positive_part

# A trim duty below this share of the shared one fades out, and with it its exchanger.
_NEGLIGIBLE_TRIM = 1e-4
# The rounding of the floor under ΔT, as a share of the approach. It moves an area by under 1e-8.
_FLOOR_WIDTH = 1e-4


class Match(NamedTuple):
    """The ``duty`` that passes, W, and the ``trim`` that a utility still has to make up."""

    duty: Value
    temperature_difference: Value
    cost: ExchangerCost
    trim: HeatLoad | None
    trim_cost: ExchangerCost

    def described(self) -> dict[str, Value]:
        """Its results, as they stand under ``heat_integration.NAME``."""
        return {
            "duty": self.duty,
            "trim_duty": self.trim.duty if self.trim else 0.0,
            "temperature_difference": self.temperature_difference,
            "size": {"area": self.cost.area},
            "cost": {key: getattr(self.cost, key) for key in ("capital", "operating", "total")},
        }


def matched(
    prices: Prices,
    condenser: HeatLoad,
    reboiler: HeatLoad,
    trim: str,
    approach: Value,
    coefficient: Value,
) -> Match:
    """A = Q/(U ΔT) at an exchanger's usual price, for numbers and Pyomo expressions alike.

    ΔT is the reflux's temperature less the reboiler's, the least anywhere in the exchanger. Q is
    the whole duty of the end that has no ``trim``.
    """
    assert condenser.temperature is not None and reboiler.temperature is not None
    difference = condenser.temperature - reboiler.temperature
    duty = -condenser.duty if trim == "reboiler" else reboiler.duty
    # A start may have no driving force at all, and the area must stay finite there.
    floor = approach / 2
    driving = floor + positive_part(difference - floor, _FLOOR_WIDTH * approach)
    area = duty / (coefficient * driving)
    capital = prices.capital_factor * prices.exchanger_price * area**prices.exchanger_exponent
    cost = ExchangerCost(area, capital, 0.0, capital / prices.payback)
    if trim == "none":
        return Match(duty, difference, cost, None, ExchangerCost(0.0, 0.0, 0.0, 0.0))
    end = condenser if trim == "condenser" else reboiler
    left = end._replace(duty=condenser.duty + reboiler.duty)
    trim_cost = exchanger_cost(prices, left, _NEGLIGIBLE_TRIM * duty)
    return Match(duty, difference, cost, left, trim_cost)
