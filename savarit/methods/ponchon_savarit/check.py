"""A construction's balances and equilibria, worked out again stage by stage."""

import numpy as np

from savarit.methods.ponchon_savarit.construction import Construction, Problem
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import total
from savarit.solvers.stepping.tower import Tower

# The searches close their gaps to 1e-7 at worst, and the check allows ten times that.
TOLERANCE = 1e-6


def check_construction(problem: Problem, column: Construction) -> dict[str, float | bool]:
    """The worst relative residuals. The last stage has no balance of its own: only a share of it
    is needed, and the residue distance tells how well it ends.
    """
    tower, separation = problem.tower, problem.separation
    balances = np.array([_balance(tower, column, index) for index in range(len(column.stages) - 1)])
    products = {"distillate": column.distillate, "bottoms": column.bottoms}
    points = [(stage.liquid, stage.vapor) for stage in column.stages]
    residuals = {
        "component_balance": balances[:, :-1].max(),
        "energy_balance": balances[:, -1].max(),
        "equilibrium": max(_equilibrium(tower, column, index) for index in range(len(points))),
        "summation": max(abs(total(phase) - 1) for pair in points for phase in pair),
        "specifications": max(
            abs(demand.weights @ products[demand.product] - demand.amount)
            / (np.abs(demand.weights) @ np.abs(products[demand.product]))
            for demand in separation.demands
        ),
    }
    passed = all(value <= TOLERANCE for value in residuals.values())
    return {name: float(value) for name, value in residuals.items()} | {"passed": passed}


def _feed_vapor(tower: Tower, column: Construction, number: int) -> Array:
    """What the feeds of a stage send to the one above."""
    fed = (tower.streams[index] for index, at in column.located.items() if at == number > 1)
    vapors = (stream.vapor(tower.pressure(number)) for stream in fed)
    return sum((v for v in vapors if v is not None), np.zeros(len(column.distillate) + 1))


def _from_below(tower: Tower, column: Construction, index: int) -> Array:
    below = column.stages[index + 1]
    return below.vapor_flow * below.vapor + _feed_vapor(tower, column, below.number)


def _balance(tower: Tower, column: Construction, index: int) -> Array:
    """All that enters a stage less all that leaves, over its flow and its latent heat."""
    stage, number = column.stages[index], index + 1
    gain = _from_below(tower, column, index) - _feed_vapor(tower, column, number)
    gain -= stage.liquid_flow * stage.liquid
    if index:
        above = column.stages[index - 1]
        gain += above.liquid_flow * above.liquid - stage.vapor_flow * stage.vapor
    else:
        product = stage.liquid if tower.column.condenses_all else stage.vapor
        gain -= column.distillate.sum() * product
        gain[-1] += column.condenser_duty
    for stream, at in column.located.items():
        if at == number:
            gain -= tower.streams[stream].change(stage.liquid, stage.vapor)
    gain[-1] /= stage.vapor[-1] - stage.liquid[-1]
    return np.abs(gain) / (stage.liquid_flow + stage.vapor_flow)


def _equilibrium(tower: Tower, column: Construction, index: int) -> float:
    """The tie line from its other end, Murphree's relation, and both phases on their surfaces."""
    stage, pressure = column.stages[index], tower.pressure(index + 1)
    x, y = stage.liquid[:-1], stage.vapor[:-1]
    condensed = index == 0 and tower.column.condenses_all
    is_tray = 0 < index < len(column.stages) - 1
    efficiency = tower.efficiency(index + 1, column.located) if is_tray else 1.0
    if tower.interpolated and efficiency == 1 and not condensed:
        error = tower.equilibrium.dew(pressure, y)[0] - x
    else:
        error = tower.equilibrium.bubble(pressure, x)[0] - y
    if efficiency != 1:
        rising = _from_below(tower, column, index)[:-1]
        error = efficiency * error + (1 - efficiency) * (rising / rising.sum() - y)
    heats = [tower.enthalpy.vapor(pressure, y) - stage.vapor[-1]]
    if not (condensed and tower.chill):
        heats.append(tower.enthalpy.liquid(pressure, x) - stage.liquid[-1])
    return float(np.abs([*error, *np.array(heats) / (stage.vapor[-1] - stage.liquid[-1])]).max())
