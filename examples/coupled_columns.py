"""A dividing-wall column in a Pyomo model, behind a preheater whose duty is optimised with it."""

import pyomo.environ as pyo
from pyomo.network import Arc

import savarit

CASE = savarit.Case(
    thermo={"components": ["pentane", "hexane", "heptane"], "model": "ideal"},
    column={"pressure": "2 bar"},
    feeds={
        "main": {
            "flow": "160 kmol/h",
            "composition": {"pentane": 0.4, "hexane": 0.2, "heptane": 0.4},
            "temperature": "40 degC",
        }
    },
    products={"pentane": 0.99, "hexane": 0.92, "heptane": 0.99},
)


def build(arrangement: str = "dividing-wall") -> pyo.ConcreteModel:
    """Or "petlyuk", "side-rectifier", "side-stripper", "prefractionator", "direct", "indirect"."""
    m = pyo.ConcreteModel(f"Pentane, hexane and heptane: {arrangement}")
    m.heater = savarit.Heater(case=CASE, temperature={"min": "40 degC", "max": "95 degC"})
    m.columns = savarit.ArrangementBlock(case=CASE, arrangement=arrangement)
    m.warm = Arc(source=m.heater.outlet, destination=m.columns.main)
    # The preheater runs on waste heat, so only its capital counts.
    heater = m.heater.quantity("cost.capital") / CASE.cost.payback
    m.cost = pyo.Objective(expr=m.columns.quantity("cost.total") + heater)
    return m


if __name__ == "__main__":
    m = build()
    savarit.optimize(m)
    print(f"Feed preheated to {m.heater.quantity('temperature').value - 273.15:.1f} degC")
    print(m.columns.result())
