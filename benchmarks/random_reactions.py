"""Seeded reactive columns, with specifications that some column is sure to meet.

Any positive reflux and boil-up ratios have a steady state. Half the columns are rated at those,
and the others at the flows that they gave, again from a cold start.
"""

import math
import random

import savarit

# The coefficients of each reaction, and for each component its rank in boiling point.
SCHEMES = {
    "exchange": ([{"A": -1, "B": -1, "C": 1, "D": 1}], ["CABD", "CABD", "ACDB", "CDAB", "CADB"]),
    "addition": ([{"A": -1, "B": -1, "C": 1}], ["ABC", "AIBC", "IABC", "ACB"]),
    "cleavage": ([{"A": -1, "B": 1, "C": 1}], ["BAC", "BCA"]),
    "metathesis": ([{"A": -2, "B": 1, "C": 1}], ["BAC"]),
    "series": ([{"A": -1, "B": -1, "C": 1}, {"A": -1, "C": -1, "D": 1}], ["ABCD"]),
}
# Acid, alcohol, ester, water; then olefin, alcohol, ether and an inert. Each with its pressure.
REAL = [
    ({"acetic acid": -1, "methanol": -1, "methyl acetate": 1, "water": 1}, None, 1.0),
    ({"acetic acid": -1, "ethanol": -1, "ethyl acetate": 1, "water": 1}, None, 1.0),
    ({"isobutene": -1, "methanol": -1, "methyl tert-butyl ether": 1}, "n-butane", 10.0),
    ({"methyl acetate": -1, "1-butanol": -1, "butyl acetate": 1, "methanol": 1}, None, 1.0),
]


def _log_uniform(draw, low, high):
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def _invented(draw):
    """A mixture that boils around 370 K at 1 bar, ideal or not, and its reactions."""
    reactions, orders = SCHEMES[draw.choice(list(SCHEMES))]
    names, step = list(draw.choice(orders)), draw.uniform(0.4, 1.2)
    data = {
        name: {
            "vapor_pressure": f"1e5*exp({step * (len(names) / 2 - k):.3f} + 3800*(1/370 - 1/T))",
            "liquid_enthalpy": "140*(T - 298.15)",
            "vapor_enthalpy": f"{draw.uniform(33e3, 39e3):.0f} + 80*(T - 298.15)",
        }
        for k, name in enumerate(names)
    }
    thermo = {"components": names, "model": "ideal", "data": data}
    if draw.random() < 0.4:
        pairs = [[a, b] for k, a in enumerate(names) for b in names[:k]]
        terms = ([draw.uniform(-0.3, 0.7), draw.uniform(-0.3, 0.7)] for _ in pairs)
        given = [{"components": p, "a": a, "alpha": 0.3} for p, a in zip(pairs, terms, strict=True)]
        thermo |= {"model": "nrtl", "pairs": given}
    return thermo, reactions, 1.0


def _real(draw):
    stoichiometry, inert, pressure = draw.choice(REAL)
    names = [*stoichiometry, *filter(None, [inert])]
    return {"components": names, "model": "wilson"}, [stoichiometry], pressure


def _reaction(draw, stoichiometry, is_real, stages, is_main):
    forward, reverse = (
        "*".join(f'a["{name}"]**{abs(nu)}' for name, nu in stoichiometry.items() if sign * nu > 0)
        for sign in (-1, 1)
    )
    heat = draw.uniform(-40e3, 10e3)
    constant = f"{_log_uniform(draw, 0.1, 100):.4g}*exp({-heat / 8.314:.0f}*(1/T - 1/370))"
    table = {"stoichiometry": stoichiometry} | ({} if is_real else {"heat_of_reaction": heat})
    if is_main and draw.random() < 0.3:
        return table | {"equilibrium": constant}
    drive = forward if draw.random() < 0.2 else f"({forward} - {reverse}/({constant}))"
    rate = f"exp(-{draw.uniform(3e3, 9e3):.0f}*(1/T - 1/370))*{drive}"
    return table | {
        "rate": rate,
        "holdup": 10 * _log_uniform(draw, 0.3, 300 if is_main else 3) / stages,
    }


def random_reactive_rating(seed):
    draw = random.Random(seed)
    is_real = draw.random() < 0.35
    thermo, reactions, pressure = (_real if is_real else _invented)(draw)
    stages = draw.randint(8, 40)
    first = draw.randint(2, stages // 2)
    last = draw.randint(stages // 2, stages)
    reactants = [name for name, nu in reactions[0].items() if nu < 0]
    inerts = [name for name in thermo["components"] if not any(name in r for r in reactions)]
    feeds = {
        f"feed{k}": {
            "component_flow": {name: 10 * draw.uniform(0.8, 1.25)}
            | {inert: draw.uniform(1, 15) for inert in inerts if k == 0},
            "vapor_fraction": draw.choice([0, 0, 0, 0.5]),
            "stage": draw.randint(max(first - 2, 2), min(last + 2, stages - 1)),
        }
        for k, name in enumerate(reactants)
    }
    zone = {"first_stage": first, "last_stage": last}
    return savarit.Case(
        thermo=thermo,
        column={
            "stages": stages,
            "pressure": 1e5 * pressure,
            "efficiency": draw.choice([1, 1, 0.7]),
        },
        feeds=feeds,
        reactions={
            f"r{k}": _reaction(draw, each, is_real, last - first + 1, k == 0) | zone
            for k, each in enumerate(reactions)
        },
        specs={
            "reflux_ratio": _log_uniform(draw, 1, 10),
            "boilup_ratio": _log_uniform(draw, 1.5, 10),
        },
    )


def rated_twice(seed, time_limit):
    """The rating of this seed. An odd one is solved again with other specifications."""
    case = random_reactive_rating(seed)
    result = savarit.simulate(case, time_limit=time_limit)
    if seed % 2 == 0:
        return result
    paths = [
        ("reflux_ratio", "distillate.flow"),
        ("reflux_ratio", "bottoms.flow"),
        ("reboiler.duty", "bottoms.flow"),
    ][seed % 3]
    again = case.updated({"specs": {path: result[path] for path in paths}})
    return savarit.simulate(again, time_limit=time_limit)
