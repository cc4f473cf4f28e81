"""An IDAES heater feeds a column, and one solve chooses the preheat together with the reflux.

It needs the `idaes` extra, and none of IDAES's compiled extensions.
"""

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Heater
from pyomo.network import Arc

import savarit

# Waste heat for the feed costs this share of the steam for the reboiler.
WASTE_HEAT = 0.4


def build() -> pyo.ConcreteModel:
    composition = {"benzene": 0.5, "toluene": 0.5}
    case = savarit.Case(
        thermo={"components": ["benzene", "toluene"], "model": "ideal"},
        column={"stages": 20, "pressure": "1 atm"},
        feeds={"main": {"flow": 10, "composition": composition, "vapor_fraction": 0, "stage": 10}},
        specs={
            "distillate.composition.benzene": {"min": 0.98},
            "bottoms.composition.toluene": {"min": 0.98},
        },
    )
    m = pyo.ConcreteModel("An IDAES heater and a column")
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    fs.heater = Heater(property_package=fs.properties)
    fs.column = savarit.ColumnBlock(case=case)
    # The column's port takes on the heater's FTPx members, and its feed is freed.
    fs.feed = Arc(source=fs.heater.outlet, destination=fs.column.main)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)

    fs.heater.inlet.flow_mol.fix(10)
    fs.heater.inlet.mole_frac_comp.fix(0.5)
    fs.heater.inlet.temperature.fix(320)
    fs.heater.inlet.pressure.fix(101325)
    fs.heater.heat_duty.fix(1.5e5)
    fs.heater.initialize(solver="savarit")
    fs.column.main.receive()
    fs.column.initialize()

    fs.heater.heat_duty.unfix()
    fs.heater.heat_duty.setlb(0)
    heat = fs.column.quantity("reboiler.duty") + WASTE_HEAT * fs.heater.heat_duty[0]
    m.heat = pyo.Objective(expr=heat)
    return m


if __name__ == "__main__":
    model = build()
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    print(model.fs.column.result())
    print(f"Preheat: {model.fs.heater.heat_duty[0].value / 1e3:.1f} kW")
