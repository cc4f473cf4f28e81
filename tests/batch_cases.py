"""Batch cases that several tests share."""

import savarit

# Perry's Tables 13-2 and 13-4.
ETHANOL_WATER = {
    "components": ["ethanol", "water"],
    "model": "wilson",
    "pairs": [
        {"components": ["ethanol", "water"], "a": [-1.17785, 1.17785], "b": [-163.584, -479.709]}
    ],
    "data": {
        "ethanol": {"vapor_pressure": "133.322*10**(8.11220 - 1592.864/(T - 273.15 + 226.184))"},
        "water": {"vapor_pressure": "133.322*10**(8.07131 - 1730.630/(T - 273.15 + 233.426))"},
    },
}
HOUR = 3600.0


def ideal(volatilities, fractions, stages, cuts, column=None, specs=None, design=None, **batch):
    """100 mol of A, B and so on at constant volatility, boiled at 50 mol/h."""
    names = "ABCD"[: len(fractions)]
    thermo = {"components": list(names), "model": "constant-alpha"}
    thermo["volatility"] = dict(zip(names, volatilities, strict=True))
    charge = {"amount": "100 mol", "composition": dict(zip(names, fractions, strict=True))}
    return savarit.Case(
        thermo=thermo,
        column={"stages": stages, **(column or {})},
        batch={"charge": charge, "boilup": "50 mol/h", "cuts": cuts, **batch},
        specs=specs,
        design=design,
    )


def spirit(amount, stages, cut, constant_overflow=True, **batch):
    """18 % ethanol in water at 1 atm. A vast latent heat hides the heat of mixing."""
    heats = {"liquid_enthalpy": "0", "vapor_enthalpy": "4e6"} if constant_overflow else {}
    data = {name: own | heats for name, own in ETHANOL_WATER["data"].items()}
    charge = {"amount": amount, "composition": {"ethanol": 0.18, "water": 0.82}}
    return savarit.Case(
        thermo=ETHANOL_WATER | {"data": data},
        column={"stages": stages, "pressure": "1 atm"},
        batch={"charge": charge, "boilup": "75 mol/h", "cuts": {"first": cut}, **batch},
    )


def most_distillate(cut, **tables):
    """Volatility 2, nine stages and four hours, for a distillate of 0.95."""
    tables = {
        "specs": {"cuts.first.composition.A": {"min": 0.95}},
        "design": {"maximize": "cuts.first.amount"},
    } | tables
    return ideal((2, 1), (0.5, 0.5), 9, {"first": {"until": {"time": "4 h"}} | cut}, **tables)


def fractions(vessel):
    return list(vessel["composition"].values())
