"""Seeded random ratings of rate-based columns."""

import random
from itertools import combinations
from typing import Any

from random_columns import log_uniform, random_rating

import savarit

PACKINGS = (
    "pall-metal-25", "pall-metal-50", "pall-plastic-50", "hiflow-metal-50", "raschig-ceramic-25",
    "mellapak-metal-250y", "montz-metal-b1-200",
)  # fmt: skip
SOLUTES = ("acetone", "methanol", "ethanol", "2-propanol")


def _absorber(rng: random.Random) -> dict[str, Any]:
    """A solvent washed from nitrogen by water or stripped by it, or a lean-oil absorber."""
    stages, gas = rng.randint(1, 20), log_uniform(rng, 5, 200)
    cold = {"temperature": rng.uniform(288, 315)}
    if rng.random() < 0.3:
        names, pressure = (
            ["methane", "ethane", "propane", "n-butane", "n-decane"],
            rng.uniform(10e5, 40e5),
        )
        thermo = {"components": names, "model": "peng-robinson"}
        top, bottom = {"n-decane": 1.0}, dict(zip(names, (0.8, 0.1, 0.07, 0.03), strict=False))
        liquid = gas * log_uniform(rng, 0.2, 1.5)
    else:
        solute, share, pressure = rng.choice(SOLUTES), log_uniform(rng, 1e-3, 0.04), 101325.0
        thermo = {"components": ["nitrogen", solute, "water"], "model": "nrtl"}
        top, bottom = {"water": 1.0}, {"nitrogen": 1 - share, solute: share}
        if rng.random() < 0.3:
            top, bottom = {"water": 1 - share, solute: share}, {"nitrogen": 1.0}
        liquid = gas * log_uniform(rng, 0.7, 6)
    return {
        "thermo": thermo,
        "column": {"stages": stages, "pressure": pressure, "condenser": "none", "reboiler": "none"},
        "feeds": {
            "liquid": {"flow": liquid, "composition": top, "stage": 1, **cold},
            "gas": {
                "flow": gas,
                "composition": bottom,
                "stage": stages,
                "temperature": rng.uniform(305, 325),
            },
        },
    }


def _distillation(rng: random.Random) -> dict[str, Any]:
    """One of the plain campaign's columns, at a flow that a real shell could take."""
    case = random_rating(rng.randrange(10**9), most_components=6, most_stages=60)
    flow = log_uniform(rng, 3, 300)
    share = case.specs["distillate.flow"] / case.feeds["main"].flow
    changes = {"feeds.main.flow": flow, "specs.distillate.flow": share * flow}
    return case.updated_si(
        changes | {"column.efficiency": None, "column.pressure_drop": None}
    ).to_dict()


def _section(rng: random.Random, tables: dict[str, Any]) -> dict[str, Any]:
    names, stages = tables["thermo"]["components"], tables["column"]["stages"]
    own_units = tables["thermo"]["model"] == "constant-alpha" or rng.random() < 0.1
    section: dict[str, Any] = {"model": "rate-based"}
    if rng.random() < 0.45:
        section["height"] = rng.choice(
            (None, stages * log_uniform(rng, 0.15, 1), log_uniform(rng, 1, 15))
        )
        if own_units:
            return section | {
                "htu": {"vapor": rng.uniform(0.1, 0.6), "liquid": rng.choice((None, 0.15))}
            }
        section["packing"] = rng.choice(PACKINGS)
        return section | {
            "transfer": "onda" if "pall" in section["packing"] and rng.random() < 0.5 else None
        }
    section |= {"type": rng.choice(("sieve", "valve")), "spacing": rng.choice((0.45, 0.6, 0.75))}
    section["vapor_mixing"] = rng.choice(("mixed", "plug"))
    if own_units:
        liquid = rng.choice((None, log_uniform(rng, 2, 20)))
        pairs = combinations(names, 2)
        units = [
            {"components": pair, "vapor": log_uniform(rng, 0.7, 5), "liquid": liquid}
            for pair in pairs
        ]
        return section | {"transfer_units": units}
    section["transfer"] = rng.choice(("aiche", "chan-fair", "bennett"))
    return section | {"liquid_mixing": rng.choice(("mixed", "dispersed"))}


def random_rate_based(seed: int) -> savarit.Case:
    """One in seven is an absorber or a stripper. The diameter is left to be sized."""
    rng = random.Random(seed + 0.125)
    tables = _absorber(rng) if seed % 7 == 6 else _distillation(rng)
    return savarit.Case(**tables, internals={"main": _section(rng, tables)})
