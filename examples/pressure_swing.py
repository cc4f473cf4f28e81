"""Acetone and methanol, parted by the shift of their azeotrope with pressure.

The condenser of the high-pressure column is the reboiler of the low-pressure one.
"""

import pyomo.environ as pyo
from pyomo.network import Arc

import savarit

# Left out, the vapour would be ideal in one column and real in the other.
THERMO = {"components": ["acetone", "methanol"], "model": "nrtl", "vapor": "real"}
FEED = {"flow": "100 kmol/h", "composition": {"acetone": 0.5, "methanol": 0.5}, "vapor_fraction": 0}
STAGES = {"min": 8, "max": 60}
APPROACH = 20  # K
COEFFICIENT = 852  # W/(m2 K)


def build() -> pyo.ConcreteModel:
    low = savarit.Case(
        thermo=THERMO,
        column={"stages": STAGES, "pressure": "1 atm"},
        feeds={"recycle": FEED, "main": FEED},
        specs={"bottoms.composition.methanol": {"min": 0.99}},
    )
    high = savarit.Case(
        thermo=THERMO,
        column={"stages": STAGES, "pressure": {"min": "6 bar", "max": "12 bar"}},
        feeds={"main": FEED},
        specs={"bottoms.composition.acetone": {"min": 0.99}},
    )
    m = pyo.ConcreteModel("Pressure-swing distillation of acetone and methanol")
    m.low = savarit.ColumnBlock(case=low)
    m.high = savarit.ColumnBlock(case=high)
    m.pump = savarit.Pump(case=low)
    m.valve = savarit.Valve(case=high, pressure="1 atm")

    m.suction = Arc(source=m.low.distillate, destination=m.pump.inlet)
    m.delivery = Arc(source=m.pump.outlet, destination=m.high.main)
    m.overhead = Arc(source=m.high.distillate, destination=m.valve.inlet)
    m.recycle = Arc(source=m.valve.outlet, destination=m.low.recycle)
    m.head = pyo.Constraint(expr=m.pump.quantity("pressure") == m.high.input("column.pressure"))

    hot, cold = m.high.quantity, m.low.quantity
    driving_force = hot("condenser.temperature") - cold("reboiler.temperature")
    m.heat_match = pyo.Constraint(expr=hot("condenser.duty") + cold("reboiler.duty") == 0)
    m.approach = pyo.Constraint(expr=driving_force >= APPROACH)

    # One exchanger takes the place of two, and of their utilities.
    prices, area = low.cost, cold("reboiler.duty") / (COEFFICIENT * driving_force)
    capital = prices.exchanger_price * area**prices.exchanger_exponent
    capital -= hot("cost.items.condenser") + cold("cost.items.reboiler")
    saved = hot("cost.utilities.condenser.cost") + cold("cost.utilities.reboiler.cost")
    m.cost = pyo.Objective(
        expr=hot("cost.total") + cold("cost.total") + capital / prices.payback - saved
    )
    return m


if __name__ == "__main__":
    print(savarit.optimize(build()))
