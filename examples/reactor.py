"""A reactor of the user's own, with a column that returns what has not reacted.

n-Butane isomerises to isobutane in a stirred tank. A large tank costs more, and a small one
loads the column with recycle.
"""

import pyomo.environ as pyo
from pyomo.network import Arc, Port

import savarit

NAMES = ["isobutane", "n-butane"]
RATE_CONSTANT = 1.2e-3  # 1/s
EQUILIBRIUM_CONSTANT = 2.5
DENSITY = 9000  # mol/m3
TEMPERATURE = 320  # K


def add_reactor(b: pyo.Block) -> None:
    """Its ports have IDAES's FcTP members."""
    b.volume = pyo.Var(bounds=(1, 200))
    for name in ("inlet", "outlet"):
        flows = pyo.Var([0.0], NAMES, within=pyo.NonNegativeReals)
        state = {"temperature": pyo.Var([0.0]), "pressure": pyo.Var([0.0])}
        for key, variable in ({"flow_mol_comp": flows} | state).items():
            b.add_component(f"{name}_{key}", variable)
        b.add_component(name, Port(initialize={"flow_mol_comp": flows} | state))
    into, out = b.inlet.flow_mol_comp, b.outlet.flow_mol_comp
    iso, normal = (out[0, name] / sum(out.values()) for name in NAMES)
    rate = RATE_CONSTANT * DENSITY * b.volume * (normal - iso / EQUILIBRIUM_CONSTANT)
    b.formed = pyo.Constraint(expr=out[0, "isobutane"] == into[0, "isobutane"] + rate)
    b.used = pyo.Constraint(expr=out[0, "n-butane"] == into[0, "n-butane"] - rate)
    b.level = pyo.Constraint(expr=b.outlet.pressure[0] == b.inlet.pressure[0])
    b.outlet.temperature.fix(TEMPERATURE)


def build() -> pyo.ConcreteModel:
    butane = {"flow": "100 kmol/h", "temperature": "300 K", "pressure": "12 bar"}
    case = savarit.Case(
        thermo={"components": NAMES, "model": "peng-robinson"},
        column={"stages": {"min": 10, "max": 100}, "pressure": "7 bar"},
        feeds={"main": butane | {"composition": {"isobutane": 0.1, "n-butane": 0.9}}},
        specs={"distillate.composition.isobutane": {"min": 0.98}},
    )
    m = pyo.ConcreteModel("Isomerisation of butane")
    m.mixer = savarit.Mixer(case=case, inlets=["fresh", "recycle"])
    m.reactor = pyo.Block(rule=add_reactor)
    m.column = savarit.ColumnBlock(case=case)
    m.pump = savarit.Pump(case=case, pressure="12 bar")

    m.charge = Arc(source=m.mixer.outlet, destination=m.reactor.inlet)
    m.effluent = Arc(source=m.reactor.outlet, destination=m.column.main)
    m.heavy = Arc(source=m.column.bottoms, destination=m.pump.inlet)
    m.recycle = Arc(source=m.pump.outlet, destination=m.mixer.recycle)

    tank_and_catalyst = 20_000 * m.reactor.volume**0.8  # $ a year
    m.cost = pyo.Objective(expr=m.column.quantity("cost.total") + tank_and_catalyst)
    return m


if __name__ == "__main__":
    model = build()
    print(savarit.optimize(model))
    print(f"Reactor volume: {model.reactor.volume.value:.1f} m3")
