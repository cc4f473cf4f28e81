"""Any result path can be a specification or an objective."""

from functools import cache

import pytest
from columns.support import aromatics, assert_same_column, binary, feed

import savarit
from savarit import Case, design, simulate
from savarit.case.paths import lookup, split

SIDE = {
    "draws.side": {"phase": "liquid", "flow": 1.0, "stage": 3},
    "exchangers.heater": {"duty": 5e4, "stage": 8},
}
HELD = {"reflux_ratio": 2.5, "bottoms.flow": 5.5}
# Each of these can take the place of the reflux ratio.
FOR_REFLUX = [
    "boilup_ratio",
    "mass_reflux_ratio",
    "mass_boilup_ratio",
    "reflux.flow",
    "reflux.mass_flow",
    "boilup.flow",
    "boilup.mass_flow",
    "condenser.duty",
    "reboiler.duty",
    "profile.4.liquid_flow",
    "profile.7.vapor_flow",
    "distillate.composition.benzene",
    "bottoms.recovery.toluene",
    "size.diameter",
    "cost.capital",
    "cost.operating",
    "cost.total",
]
# And each of these the place of the bottoms flow. All are met by one column only.
FOR_SPLIT = [
    "distillate.flow",
    "distillate.mass_flow",
    "bottoms.mass_flow",
    "distillate.feed_ratio",
    "bottoms.feed_ratio",
    "distillate.temperature",
    "bottoms.temperature",
    "bottoms.enthalpy",
    "condenser.temperature",
    "reboiler.temperature",
    "exchangers.heater.temperature",
    "draws.side.temperature",
    "bottoms.mass_composition.benzene",
    "bottoms.composition.benzene",
    "distillate.recovery.benzene",
    "bottoms.composition.o-xylene",
    "bottoms.component_flow.benzene",
    "distillate.component_mass_flow.toluene",
    "draws.side.composition.toluene",
    "draws.side.recovery.toluene",
    "profile.7.temperature",
    "profile.6.x.benzene",
    "profile.4.y.toluene",
    "reboiler.duty",
    "boilup_ratio",
]


def value(result, path):
    return lookup(result.to_dict(), split(path, aromatics(SIDE, HELD)))


@cache
def reference():
    return simulate(aromatics(SIDE, HELD))


@pytest.mark.slow
@pytest.mark.parametrize("study", [simulate, design])
@pytest.mark.parametrize(
    ("kept", "path"),
    [*(("bottoms.flow", p) for p in FOR_REFLUX), *(("reflux_ratio", p) for p in FOR_SPLIT)],
)
def test_specifying_a_result_gives_the_same_column_back(study, kept, path):
    specs = {kept: HELD[kept], path: value(reference(), path)}
    assert_same_column(study(aromatics(SIDE, specs)), reference(), 1e-6)


@pytest.mark.parametrize(
    ("freed", "path"),
    [
        ({"draws.side.flow": None}, "distillate.flow"),
        ({"draws.side.flow": None}, "distillate.recovery.benzene"),
        ({"draws.side.flow": None}, "draws.side.mass_flow"),
        ({"draws.side.flow": {"min": 0.1, "max": 3.0}}, "draws.side.component_flow.toluene"),
        ({"exchangers.heater.duty": None}, "reboiler.duty"),
        ({"exchangers.heater.duty": {"min": 0.0, "max": 2e5}}, "boilup_ratio"),
        ({"column.pressure": {"min": 2e4, "max": 3e5}}, "condenser.temperature"),
        ({"column.pressure": {"min": 2e4}}, "reboiler.temperature"),
        ({"column.pressure": {"min": 2e4, "max": 3e5}}, "bottoms.pressure"),
        ({"feeds.main.flow": {"min": 8.0, "max": 20.0}}, "distillate.flow"),
        ({"feeds.main.flow": {"min": 8.0, "max": 20.0}}, "feeds.main.mass_flow"),
        ({"feeds.main.flow": {"min": 8.0}}, "size.diameter"),
        ({"feeds.main.vapor_fraction": {"min": 0, "max": 1}}, "reboiler.duty"),
        ({"feeds.main.vapor_fraction": {"min": 0, "max": 1}}, "feeds.main.q"),
        ({"feeds.main.vapor_fraction": {"min": 0, "max": 1}}, "feeds.main.temperature"),
        ({"feeds.main.pressure": {"min": 5e4, "max": 4e5}}, "feeds.main.temperature"),
        (
            {"feeds.main.vapor_fraction": None, "feeds.main.temperature": {"min": 300, "max": 420}},
            "feeds.main.vapor_fraction",
        ),
        (
            {"feeds.main.vapor_fraction": None, "feeds.main.q": {"min": -0.5, "max": 1.4}},
            "feeds.main.enthalpy",
        ),
    ],
    ids=str,
)
def test_a_free_input_is_found_from_one_more_specification(freed, path):
    case = aromatics(SIDE | freed, HELD | {path: value(reference(), path)})
    found = simulate(case)
    # The preheater of a ranged feed changes nothing inside the column.
    assert_same_column(found, reference(), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "objective",
    [
        *({"minimize": path} for path in FOR_REFLUX[::4]),
        *({"maximize": path} for path in FOR_SPLIT[::4]),
        {"maximize": "condenser.duty"},
        {"maximize": {"distillate.component_flow.benzene": 1.0, "reboiler.duty": -1e-6}},
        {"minimize": {"cost.total": 1.0, "bottoms.component_mass_flow.benzene": 2e6}},
    ],
    ids=str,
)
def test_no_rating_on_a_grid_beats_the_optimum(objective):
    box = {"reflux_ratio": {"min": 1.5, "max": 4}, "bottoms.flow": {"min": 4.5, "max": 6.0}}
    case = aromatics(SIDE | {"design": objective}, box)
    sign = 1 if case.design.sense == "minimize" else -1
    best = sign * design(case)["objective"]
    for rated in grid():
        score = sign * sum(w * value(rated, path) for path, w in case.design.weights.items())
        assert best <= score + 1e-7 * abs(score)


@cache
def grid():
    points = [(reflux, flow) for reflux in (1.5, 2.3, 3.1, 4) for flow in (4.5, 5.0, 5.5, 6.0)]
    return [simulate(aromatics(SIDE, dict(zip(HELD, point, strict=True)))) for point in points]


PURE = {
    "distillate.composition.benzene": {"min": 0.95},
    "bottoms.composition.benzene": {"max": 0.03},
}
BY_TEMPERATURE = {"feeds.main": feed(10.0, (0.4, 0.35, 0.25), stage=5, temperature=300.0)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "specs", "active"),
    [
        ({}, PURE, {"distillate.composition.benzene", "bottoms.composition.benzene"}),
        (
            {"design.maximize": "distillate.recovery.benzene"},
            {"distillate.mass_composition.benzene": 0.96, "reboiler.duty": {"max": 4e5}},
            {"distillate.mass_composition.benzene", "reboiler.duty"},
        ),
        (
            {"design.minimize": "reboiler.duty", "column.pressure": {"min": 6e4, "max": 2e5}},
            PURE,
            {"column.pressure"},
        ),
        (
            {"design.minimize": "reboiler.duty", "feeds.main.vapor_fraction": {"max": 0.2}},
            PURE,
            {"feeds.main.vapor_fraction"},
        ),
        (
            {
                "design.minimize": {"reboiler.duty": 1, "feeds.main.duty": 2},
                **BY_TEMPERATURE,
                "feeds.main.temperature": {"min": 320.0, "max": 400.0},
            },
            PURE,
            {"feeds.main.temperature"},
        ),
        (
            {
                "design.minimize": "reboiler.duty",
                "exchangers.heater": {"duty": {"min": 0.0, "max": 4e4}, "stage": 7},
                "draws.side": {"flow": {"min": 0.3, "max": 1.0}, "stage": 4},
            },
            PURE,
            {"exchangers.heater.duty", "draws.side.flow"},
        ),
        (
            {"design.maximize": "feeds.main.flow", "feeds.main.flow": {"min": 1.0}},
            PURE | {"size.diameter": {"max": 1.0}},
            {"size.diameter"},
        ),
    ],
)
def test_marginals_match_central_differences(changes, specs, active):
    case = aromatics(changes, specs)
    limits = design(case)["active_limits"]
    assert active <= {limit["path"] for limit in limits}
    for limit in limits:
        path = "specs." * (limit["path"] in specs) + limit["path"]
        path += "" if limit["bound"] == "value" else f".{limit['bound']}"
        step = 1e-5 * limit["value"]
        up, down = (
            design(case.updated_si({path: limit["value"] + by}))["objective"]
            for by in (step, -step)
        )
        assert limit["marginal"] == pytest.approx((up - down) / (2 * step), rel=1e-4)


def two_distillates(specs):
    """Ethanol and water, with 1 kmol/h of vapour and 49 kmol/h of liquid from the condenser."""
    return Case(
        thermo={"components": ["ethanol", "water"], "model": "nrtl"},
        column={"stages": 20, "pressure": "1 atm", "condenser": "partial"},
        feeds={"main": feed("100 kmol/h", (0.5, 0.5), ("ethanol", "water"), q=1, stage=10)},
        draws={"liquid": {"stage": 1, "flow": "49 kmol/h"}},
        specs={"distillate.flow": "1 kmol/h", **specs},
    )


def test_a_reflux_ratio_that_leaves_out_the_liquid_distillate_is_warned_of():
    result = simulate(two_distillates({"reflux_ratio": 2}))
    assert result["reflux.flow"] * 3.6 == pytest.approx(2)
    assert result["overall_reflux_ratio"] == pytest.approx(2 / 50)
    assert any("overall_reflux_ratio is 0.04" in warning for warning in result["warnings"])


@pytest.mark.slow
def test_the_overall_reflux_ratio_counts_both_distillates():
    case, path = two_distillates({"overall_reflux_ratio": 2}), "overall_reflux_ratio"
    result = simulate(case)
    assert result["reflux.flow"] * 3.6 == pytest.approx(100)
    assert not any(path in warning for warning in result["warnings"])
    slopes = savarit.sensitivity(case, "reflux.flow")["derivatives"]["reflux.flow"]
    assert slopes[f"specs.{path}"] * 3.6 == pytest.approx(50)
    assert slopes["draws.liquid.flow"] == pytest.approx(2)
    least = {f"specs.{path}": {"min": 1.5}, "design": {"minimize": path}}
    assert savarit.design(case.updated(least))["reflux.flow"] * 3.6 == pytest.approx(75)


@pytest.mark.parametrize("study", ["simulate", "shortcut", "step"])
def test_with_one_distillate_the_two_reflux_ratios_are_one(study):
    specs = {"distillate.flow": 0.5}
    if study != "simulate":
        specs = {"distillate.recovery.a": 0.95, "bottoms.recovery.b": 0.95}
    free = {} if study == "simulate" else {"column.stages": None, "feeds.main.stage": None}
    result = getattr(savarit, study)(binary(free, specs | {"overall_reflux_ratio": 2.2}))
    assert (result["reflux_ratio"], result["overall_reflux_ratio"]) == pytest.approx((2.2, 2.2))


def test_stepping_counts_a_draw_from_the_condenser():
    changes = {"column.stages": None, "feeds.main.stage": None, "column.condenser": "partial"}
    changes["draws.liquid"] = {"stage": 1, "flow": 0.1}
    purities = {"distillate.composition.a": 0.95, "bottoms.composition.b": 0.95}
    result = savarit.step(binary(changes, purities | {"reflux_ratio": 3.0}))
    overhead = result["distillate.flow"] + 0.1
    assert result["overall_reflux_ratio"] == pytest.approx(result["reflux.flow"] / overhead)
    with pytest.raises(savarit.InvalidCaseError, match="draw from the condenser"):
        savarit.step(binary(changes, purities | {"overall_reflux_ratio": 3.0}))
