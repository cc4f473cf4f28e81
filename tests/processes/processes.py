"""Small processes, and their case files with changes."""

from pathlib import Path

from frozen.answers import solved

import savarit

CASES = Path(__file__).parents[2] / "cases" / "processes"

TERNARY = {"model": "constant-alpha", "volatility": {"a": 4, "b": 2, "c": 1}}
FEED = {"flow": 30, "composition": {"a": 0.3, "b": 0.3, "c": 0.4}, "vapor_fraction": 0}
AROMATICS = {"components": ["benzene", "toluene"], "model": "ideal"}
HALVES = {"flow": 20, "composition": {"benzene": 0.5, "toluene": 0.5}}


def load(name, changes=None):
    return savarit.load(CASES / f"{name}.toml", changes)


def rated():
    return solved("cases/processes/flash-recycle")


def train(changes=None):
    """Two columns in a row at constant volatility, with everything fixed."""
    return savarit.Case(
        thermo=TERNARY,
        columns={
            "first": {"stages": 14, "feeds": {"main": FEED | {"stage": 7}}},
            "second": {
                "stages": 12,
                "feeds": {"rest": {"from": "columns.first.bottoms", "stage": 6}},
            },
        },
        specs={
            "columns.first.reflux_ratio": 4,
            "columns.first.distillate.flow": 9,
            "columns.second.reflux_ratio": 3,
            "columns.second.distillate.flow": 9,
        },
    ).updated(changes or {})


def open_train(changes=None):
    """The same with four stage counts to choose from, and purities to meet."""
    return train(
        {
            "specs": {
                "columns.first.distillate.recovery.a": {"min": 0.9},
                "columns.first.distillate.composition.a": {"min": 0.9},
                "columns.second.distillate.recovery.b": {"min": 0.9},
                "columns.second.bottoms.composition.c": {"min": 0.93},
                "columns.second.distillate.composition.b": {"min": 0.8},
            },
            "columns.first.stages": {"min": 14, "max": 15},
            "columns.second.stages": {"min": 12, "max": 13},
        }
    ).updated(changes or {})


def double_effect(changes=None):
    """A feed split between two columns, of which the one under pressure heats the other."""

    def column(pressure, source):
        return {
            "stages": 20,
            "pressure": pressure,
            "feeds": {"main": {"from": source, "stage": 10}},
        }

    return savarit.Case(
        thermo=AROMATICS,
        columns={
            "hot": column("5 bar", "units.splitter.first"),
            "cold": column("1 bar", "units.splitter.second"),
        },
        units={
            "splitter": {
                "type": "splitter",
                "outlets": ["first", "second"],
                "feeds": {"main": HALVES | {"temperature": 360, "pressure": "5 bar"}},
            }
        },
        heat_integration={"effect": {"condenser": "hot", "reboiler": "cold"}},
        specs={
            f"columns.{name}.{product}": 0.98
            for name in ("hot", "cold")
            for product in ("distillate.composition.benzene", "bottoms.composition.toluene")
        },
    ).updated(changes or {})
