"""The choice of a utility by temperature, as a smooth function of that temperature."""

from typing import NamedTuple

from savarit.case.cost import CostBasis, Service
from savarit.models.cost.prices import Prices
from savarit.models.smooth import Value, step

# K. A change of utility is complete, to 1e-5, six widths either side of its threshold.
STEP_WIDTH = 0.5
_DIRECTION = {"heating": 1.0, "cooling": -1.0}


class Supply(NamedTuple):
    """The price of heat, $/J, and the temperature difference that drives it, K."""

    price: Value
    approach: Value


def ladder(basis: CostBasis, service: Service) -> list[str]:
    """The utilities worth using, from the cheapest to the one that reaches furthest."""
    direction = _DIRECTION[service]
    offered = sorted(
        (utility.price, -direction * utility.temperature, name)
        for name, utility in basis.utilities.items()
        if utility.available and utility.service == service
    )
    names, furthest = [], float("inf")
    for _, shortfall, name in offered:
        if shortfall < furthest:
            names.append(name)
            furthest = shortfall
    return names


def supply(prices: Prices, service: Service, temperature: Value | None) -> Supply:
    """The cheapest utility that is ``minimum_approach`` or more beyond the process temperature.

    Where none is, the last one's price holds, at the minimum approach.
    """
    names = ladder(prices.basis, service)
    if temperature is None:
        return Supply(prices.utility(names[0], "price"), prices.assumed_approach)
    price, approach = prices.utility(names[-1], "price"), prices.minimum_approach
    for name in reversed(names):
        difference = _DIRECTION[service] * (prices.utility(name, "temperature") - temperature)
        usable = step((difference - prices.minimum_approach) / STEP_WIDTH)
        price = usable * prices.utility(name, "price") + (1 - usable) * price
        approach = usable * difference + (1 - usable) * approach
    return Supply(price, approach)


def chosen_utility(
    basis: CostBasis, service: Service, temperature: float | None
) -> tuple[str, bool]:
    """The name of the utility that ``supply`` mostly uses, and whether it reaches."""
    names = ladder(basis, service)
    if temperature is None:
        return names[0], True
    for name in names:
        difference = _DIRECTION[service] * (basis.utilities[name].temperature - temperature)
        if difference >= basis.minimum_approach:
            return name, True
    return names[-1], False
