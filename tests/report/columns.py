"""Columns of every shape, each solved once for all the tests of their output."""

from functools import cache
from pathlib import Path

import savarit

FIXTURES = Path(__file__).parent / "fixtures"
HOSTILE_TITLE = "</title></script><script>window.ran = 1</script><!-- [red]$x$ & Δ"
HOSTILE_NAMES = ["<img src=x onerror=ran=1>", "=1+1 %{x} $a$", "<b>a.b</b>"]


def constant_alpha(volatility, stages, feed_name="main", **tables):
    feed = {"flow": "1 mol/s", "composition": dict.fromkeys(volatility, 1 / len(volatility))}
    return {
        "thermo": {
            "components": [*volatility],
            "model": "constant-alpha",
            "volatility": volatility,
        },
        "column": {"stages": stages},
        "feeds": {feed_name: {**feed, "q": 0.5, "stage": stages // 2}},
        "specs": {"reflux_ratio": 3, "distillate.flow": "0.5 mol/s"},
        **tables,
    }


def _ideal(components, feeds, column, specs, **tables):
    thermo = {"components": components, "model": "ideal"}
    return {"thermo": thermo, "column": column, "feeds": feeds, "specs": specs, **tables}


def _feed(flow, composition, stage, **state):
    return {"flow": f"{flow} kmol/h", "composition": composition, "stage": stage, **state}


CASES = {
    "alpha": constant_alpha({"heavy": 1, "light": 2.5}, 10),
    "tall": constant_alpha({"a": 1.1, "b": 1}, 200),
    "twenty": constant_alpha({f"cut {k}": 1.25**-k for k in range(20)}, 20),
    "hostile": constant_alpha(
        dict(zip(HOSTILE_NAMES, (4, 2, 1), strict=True)), 8, "<i>&amp;", title=HOSTILE_TITLE
    ),
    "pure": _ideal(
        ["water", "methanol", "ethanol", "acetone"],
        {"main": _feed(10, {"water": 1}, 2, q=1)},
        {"stages": 4, "pressure": "1 atm"},
        {"reflux_ratio": 1, "distillate.flow": "4 kmol/h"},
    ),
    "binary": _ideal(
        ["benzene", "toluene"],
        {"main": _feed(100, {"benzene": 0.5, "toluene": 0.5}, 8, vapor_fraction=0.4)},
        {"stages": 14, "pressure": "1 atm", "condenser": "partial"},
        {"reflux_ratio": 3, "distillate.flow": "40 kmol/h"},
        draws={"side": {"phase": "liquid", "flow": "12 kmol/h", "stage": 4}},
        exchangers={"heater": {"duty": "200 kW", "stage": 11}},
    ),
    "gas": {
        "thermo": {"components": ["hydrogen", "n-butane"], "model": "peng-robinson"},
        "column": {"stages": 6, "pressure": "25 bar", "condenser": "partial"},
        "feeds": {"main": _feed(40, {"hydrogen": 0.12, "n-butane": 0.88}, 3, vapor_fraction=0.3)},
        "specs": {"reflux_ratio": 1.5, "distillate.flow": "8 kmol/h"},
    },
    "absorber": _ideal(
        ["propane", "n-pentane", "n-decane"],
        {
            "oil": _feed(60, {"n-decane": 1}, 1, temperature="30 degC"),
            "gas": _feed(100, {"propane": 0.95, "n-pentane": 0.05}, 6, temperature="30 degC"),
        },
        {"stages": 6, "pressure": "1.5 bar", "condenser": "none", "reboiler": "none"},
        {},
    ),
}


@cache
def column(name):
    if name == "design":
        return savarit.load_result(FIXTURES / "result-format-1.json")
    return savarit.simulate(savarit.Case.from_dict(CASES[name]))
