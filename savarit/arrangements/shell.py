"""The cost of a dividing-wall column, for numbers and Pyomo expressions alike."""

import math

from savarit.case.cost import CostBasis
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.cost import sizing
from savarit.models.cost.correlations import TrayLoad, column_cost, shell_cost, tray_cost
from savarit.models.cost.prices import Prices
from savarit.models.costing import heat_loads
from savarit.models.smooth import largest

WALL_RESULTS = ("diameter", "height", "feed_side", "shell", "trays", "wall")


def wall_shell(
    basis: CostBasis,
    whole: list[Vector],
    feed_side: list[Vector],
    product_side: list[Vector],
    stages: Scalar,
    pressure: Scalar,
) -> Vector:
    """``WALL_RESULTS``, from the loads of the full trays and of those on each side of the wall.

    The wall is straight, so each side needs the area of its own most loaded tray. The shell takes
    the larger of their sum and the area of the full trays.
    """
    prices = Prices(basis)
    full, first, second = (
        largest([sizing.tray_area(prices, TrayLoad(*load)) for load in loads])
        for loads in (whole, feed_side, product_side)
    )
    diameter = (4 / math.pi * largest([full, first + second])) ** 0.5
    height = sizing.height(prices, stages - 2)
    shell = shell_cost(prices, diameter, height, pressure)
    trays = tray_cost(prices, diameter, sizing.stack_height(prices, stages - 2))
    wall = basis.wall_surcharge * (shell + trays)
    return [diameter, height, first / (first + second), shell, trays, wall]


def with_exchangers(
    basis: CostBasis,
    units: tuple[tuple[str, bool], ...],
    vessel: Vector,
    duties: Vector,
    temperatures: Vector,
) -> Vector:
    """Capital, operating and total cost."""
    cost = column_cost(basis, [], heat_loads(units, duties, temperatures), 0.0, 0.0)
    capital = cost.capital + sum(vessel)
    return [capital, cost.operating, capital / basis.payback + cost.operating]
