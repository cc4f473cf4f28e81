"""Acetone and methanol, parted with water in two columns. The water goes round."""

import pyomo.environ as pyo
from pyomo.network import Arc

import savarit

THERMO = {"components": ["acetone", "methanol", "water"], "model": "uniquac"}
COLUMN = {"stages": {"min": 6, "max": 80}, "pressure": "1 atm"}
FEED = {"flow": "540 kmol/h", "composition": {"acetone": 0.5, "methanol": 0.5}, "temperature": 320}
WATER = {"flow": {"min": 0, "max": "3000 kmol/h"}, "composition": {"water": 1}, "temperature": 320}


def build() -> pyo.ConcreteModel:
    extraction = savarit.Case(
        thermo=THERMO,
        column=COLUMN,
        feeds={"solvent": WATER, "main": FEED},
        specs={
            "distillate.composition.acetone": {"min": 0.97},
            "distillate.recovery.acetone": {"min": 0.99},
        },
    )
    # What a connected feed holds comes from its Arc, so any stream will do in the case.
    recovery = savarit.Case(
        thermo=THERMO,
        column=COLUMN,
        feeds={"main": FEED | {"composition": {"methanol": 0.5, "water": 0.5}}},
        specs={
            "distillate.composition.methanol": {"min": 0.97},
            "distillate.recovery.methanol": {"min": 0.99},
        },
    )
    m = pyo.ConcreteModel("Extractive distillation of acetone and methanol")
    m.extraction = savarit.ColumnBlock(case=extraction)
    m.recovery = savarit.ColumnBlock(case=recovery)
    # An inlet starts as the case's feed of its name, or else as the first: here, water at any rate.
    m.mixer = savarit.Mixer(case=extraction, inlets=["makeup", "recycle"])
    m.cooler = savarit.Heater(case=extraction, temperature="320 K")

    m.rich = Arc(source=m.extraction.bottoms, destination=m.recovery.main)
    m.lean = Arc(source=m.recovery.bottoms, destination=m.mixer.recycle)
    m.hot = Arc(source=m.mixer.outlet, destination=m.cooler.inlet)
    m.cold = Arc(source=m.cooler.outlet, destination=m.extraction.solvent)

    units = (m.extraction, m.recovery, m.cooler)
    m.cost = pyo.Objective(expr=sum(unit.quantity("cost.total") for unit in units))
    return m


if __name__ == "__main__":
    print(savarit.optimize(build()))
