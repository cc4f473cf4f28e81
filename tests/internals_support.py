"""Cases that the tests of trays and packing share."""

from pathlib import Path

import numpy as np

import savarit

CASES = Path(__file__).parents[1] / "cases"
RECOVERIES = {
    "distillate.recovery.benzene": {"min": 0.99},
    "bottoms.recovery.toluene": {"min": 0.99},
}


def aromatics(changes=None, **section):
    """A rating of 20 trays. The keywords are those of its one section of internals."""
    feed = {"flow": "100 kmol/h", "composition": {"benzene": 0.4, "toluene": 0.3, "p-xylene": 0.3}}
    case = savarit.Case(
        thermo={"components": ["benzene", "toluene", "p-xylene"], "model": "ideal"},
        column={"stages": 22, "pressure": "1 atm"},
        feeds={"main": feed | {"vapor_fraction": 0.2, "stage": 11}},
        specs={"reflux_ratio": 2.0, "distillate.flow": "40 kmol/h"},
        **({"internals": {"main": section}} if section else {}),
    )
    return case.updated(changes) if changes else case


def aromatics_design(changes=None, **section):
    tables = aromatics(**section).to_dict() | {"specs": RECOVERIES}
    del tables["column"]["stages"], tables["feeds"]["main"]["stage"]
    return savarit.Case.from_dict(tables).updated(changes or {})


def by_stage(result, path, stages=None):
    """The values at a path below ``profile.K``, by default on the stages of the first section."""
    found = []
    for stage in stages or next(iter(result["internals"].values()))["stages"]:
        value = result["profile"][stage - 1]
        for key in path.split("."):
            value = value[key]
        found.append(value)
    return np.array(found)


def warned(result, words):
    return [warning for warning in result["warnings"] if words in warning]
