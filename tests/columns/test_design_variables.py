"""Pressure, preheat, draws and exchangers as variables, by every route and start."""

from functools import cache

import pytest
from columns.support import aromatics, binary, feed

from savarit import InvalidCaseError, design, simulate

Z = (0.4, 0.35, 0.25)
PURE = {"distillate.recovery.benzene": {"min": 0.95}, "bottoms.recovery.toluene": {"min": 0.95}}
TALL = {"column.stages": 16, "feeds.main.stage": 8}
FREE = {"column.stages": {"min": 6, "max": 30}, "feeds.main.stage": None}
COLD = {"feeds.main": feed(10.0, Z, temperature=300.0)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "path", "values"),
    [
        ({}, "column.pressure", (2e4, 4e4, 7e4, 1.5e5, 3e5)),
        (COLD, "feeds.main.temperature", (300.0, 340.0, 370.0, 380.0, 420.0)),
        ({}, "feeds.main.vapor_fraction", (0.0, 0.1, 0.4, 1.0)),
        ({"feeds.main": feed(10.0, Z, q=1)}, "feeds.main.q", (-0.2, 0.5, 0.9, 1.0, 1.3)),
        ({"feeds.main.vapor_fraction": 0}, "feeds.main.pressure", (1e5, 2e5, 5e5, 1e6)),
        ({"exchangers.side.stage": 11}, "exchangers.side.duty", (-1e5, 0.0, 5e4, 2e5)),
        ({"exchangers.side.stage": 5}, "exchangers.side.duty", (-1e5, -3e4, 0.0)),
        ({"draws.side": {"phase": "vapor", "stage": 12}}, "draws.side.flow", (0.0, 0.03, 0.1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("objective", ["cost.total", "reflux_ratio"])
def test_a_range_does_at_least_as_well_as_any_value_in_it(changes, path, values, objective):
    changes = changes | TALL | {"design.minimize": objective}
    ranged = changes | {path: {"min": values[0], "max": values[-1]}}
    best = design(aromatics(ranged, PURE))["objective"]
    for value in values:
        # A feed's state is held by a specification, so that it keeps its preheater.
        if path.startswith("feeds"):
            held = aromatics(ranged, PURE | {path: value})
        else:
            held = aromatics(changes | {path: value}, PURE)
        assert best <= design(held)["objective"] * (1 + 1e-6)


@pytest.mark.parametrize(
    ("key", "span", "arrives"),
    [
        ("temperature", {"min": 300.0, "max": 420.0}, 300.0),
        ("vapor_fraction", {"max": 0.9}, 0.0),
        ("q", {"min": 0, "max": 1.3}, 1.3),
        ("enthalpy", {"min": -3e4}, -3e4),
    ],
)
def test_preheat_is_the_heat_from_the_cold_end_of_the_range(key, span, arrives):
    plain = simulate(aromatics())
    cold = simulate(aromatics({"feeds.main": feed(10.0, Z, stage=5, **{key: arrives})}))
    duty = 10 * (plain["feeds.main.enthalpy"] - cold["feeds.main.enthalpy"])
    specs = {"reflux_ratio": 2.5, "bottoms.flow": 6.0, "feeds.main.duty": duty}
    found = simulate(aromatics({"feeds.main": feed(10.0, Z, stage=5, **{key: span})}, specs))
    assert found["feeds.main.vapor_fraction"] == pytest.approx(0.3)
    assert plain["feeds.main.duty"] is None

    # The documented basis: steam at 433 K and 7.72 $/GJ for 8000 h, U = 568, 7296 A^0.65.
    steam = duty * 8000 * 3600 * 7.72e-9
    area = duty / (568 * (433 - plain["feeds.main.temperature"]))
    assert found["cost.operating"] - plain["cost.operating"] == pytest.approx(steam, rel=1e-6)
    assert found["cost.capital"] - plain["cost.capital"] == pytest.approx(7296 * area**0.65, 1e-6)
    assert str(found).count("Feed main") == str(plain).count("Feed main") + 1


def test_preheat_at_constant_volatility_is_latent_heat():
    changes = {"feeds.main.q": {"min": 0, "max": 1.2}, "thermo.latent_heat": 4e4}
    specs = {"reflux_ratio": 2, "distillate.flow": 0.5, "feeds.main.q": 0.7}
    assert simulate(binary(changes, specs))["feeds.main.duty"] == pytest.approx(0.5 * 4e4)


def test_cheap_waste_heat_warms_the_feed_as_far_as_it_reaches():
    waste = {"service": "heating", "temperature": 360.0, "price": 0.0}
    changes = COLD | TALL | {"feeds.main.temperature": {"min": 300.0, "max": 365.0}}
    found = design(aromatics(changes | {"cost.utilities.waste": waste}, PURE))
    assert found["cost"]["utilities"]["feeds.main"]["name"] == "waste"
    assert 335 < found["feeds.main.temperature"] < 350


def test_preheat_with_no_cold_end_cannot_be_priced():
    with pytest.raises(InvalidCaseError, match=r"feeds\.main\.temperature: add a min"):
        design(aromatics(COLD | {"feeds.main.temperature": {"max": 380.0}}, PURE))


def test_a_fixed_feed_has_no_duty_to_specify():
    with pytest.raises(InvalidCaseError, match="no preheater"):
        simulate(aromatics(specs={"reflux_ratio": 2, "feeds.main.duty": 1e4}))


def test_the_pressure_falls_until_the_condenser_meets_its_limit():
    changes = TALL | {"column.pressure": {"min": 5e3, "max": 2e5}}
    specs = PURE | {"condenser.temperature": {"min": "50 degC"}}
    found = design(aromatics(changes | {"design.minimize": "reboiler.duty"}, specs))
    # Benzene boils at 50 °C under 36.2 kPa, and the toluene with it lowers that by about 3 %.
    assert found["condenser.temperature"] == pytest.approx(323.15)
    assert found["distillate.pressure"] == pytest.approx(0.97 * 36.2e3, rel=0.01)


@cache
def usual_design():
    return design(aromatics(FREE, PURE))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "value", "package"),
    [
        ("solver", "cyipopt", "cyipopt"),
        ("solver", "pounce", "pyomo_pounce"),
        ("start", "semi-rigorous", "savarit"),
        ("start", "approximate", "savarit"),
    ],
)
def test_every_route_and_start_finds_the_same_design(option, value, package):
    pytest.importorskip(package)
    found, usual = design(aromatics(FREE, PURE), **{option: value}), usual_design()
    assert value in found["solver"]["route" if option == "solver" else "start"]
    for path in ("stages", "feeds.main.stage", "objective"):
        assert found[path] == pytest.approx(usual[path], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "stream"),
    [
        ("feeds.side", feed(2.0, (0.8, 0.2, 0), q=0.5)),
        ("draws.side", {"phase": "liquid", "flow": 0.1}),
        ("exchangers.side", {"duty": 6e4}),
    ],
)
def test_a_side_stream_goes_to_its_best_stage(owner, stream):
    changes = {"column.stages": 12, "feeds.main.stage": 6, "design.minimize": "reboiler.duty"}
    specs = {"distillate.composition.benzene": 0.93, "bottoms.composition.benzene": 0.04}
    duties = {
        stage: simulate(aromatics(changes | {owner: stream | {"stage": stage}}, specs))[
            "reboiler.duty"
        ]
        for stage in range(2, 12)
    }
    found = design(aromatics(changes | {owner: stream}, specs))
    assert found[f"{owner}.stage"] == min(duties, key=duties.get)
