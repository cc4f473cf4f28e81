"""Decanters: on the condenser, on a tray, and as a unit of a process."""

import copy

import numpy as np
import pyomo.environ as pyo
import pytest
from liquid_cases import BUTANOL, KMOL_H, ethanol_dryer, feed, two_strippers, wet_column
from pytest import approx

import savarit
from savarit.check.column import check_column
from savarit.thermo import mixture

# The layers of BUTANOL, from a separate calculation, as are all the figures below.
AQUEOUS, ORGANIC = 0.014101, 0.508146


def fractions(stream):
    return [*stream["composition"].values()]


@pytest.mark.parametrize(
    ("flow", "aqueous", "organic", "bottoms", "last", "shares", "temperatures"),
    [
        (
            29,
            (0.46456, 0.50289, 0.03255),
            (0.19911, 0.01669, 0.78420),
            (0.99335, 0.00586, 0.00079),
            6,
            (0.257, 0.368, 0.333),
            (336.77, 346.00, 351.36),
        ),
        (
            25,
            (0.46467, 0.50276, 0.03258),
            (0.19916, 0.01670, 0.78415),
            (0.96511, 0.03242, 0.00248),
            9,
            (0.268, 0.380, 0.380),
            (336.77, 341.11, 351.12),
        ),
    ],
)
def test_ethanol_is_dried_with_benzene(flow, aqueous, organic, bottoms, last, shares, temperatures):
    result = savarit.simulate(ethanol_dryer(flow))
    profile = result["profile"]
    assert fractions(result["distillate"]) == approx(aqueous, abs=1e-4)
    assert fractions(result["decanter"]["organic"]) == approx(organic, abs=1e-4)
    assert fractions(result["bottoms"]) == approx(bottoms, abs=1e-4)
    assert result["decanter.aqueous.flow"] == approx(106.08 * KMOL_H, rel=1e-3)
    assert [s["stage"] for s in profile if s["x_aqueous"]] == [*range(1, last + 1)]
    assert [profile[k]["aqueous_fraction"] for k in (1, 3, 5)] == approx(shares, abs=5e-3)
    assert [profile[k]["temperature"] for k in (1, 11, 15)] == approx(temperatures, abs=0.05)


def decanting(water, butanol, shares, distillate):
    return savarit.Case(
        thermo=BUTANOL,
        column={
            "stages": 8,
            "pressure": "1 atm",
            "condenser": "decanter",
            "decanter_reflux": shares,
        },
        feeds={"main": feed(BUTANOL, [water, butanol], stage=3)},
        specs={"distillate.flow": f"{distillate} kmol/h"},
    )


@pytest.mark.parametrize(
    ("case", "layer"),
    [
        (decanting(30, 70, {"organic": 1, "aqueous": 0}, 29), AQUEOUS),
        (decanting(99, 1, {"organic": 0, "aqueous": 1}, 1.5), ORGANIC),
    ],
)
def test_either_layer_can_be_the_distillate(case, layer):
    result = savarit.simulate(case)
    assert result["distillate.composition.1-butanol"] == approx(layer, abs=1e-5)
    assert "Share refluxed" in str(result)


@pytest.mark.slow
def test_a_wet_stabiliser_is_designed_under_a_cubic_equation():
    """Its drum only drains the water, so it takes about the column that the dry feed does."""
    oil = {"propane": 20, "n-butane": 50, "n-pentane": 60, "n-hexane": 66}
    column = {"pressure": "10 bar", "reflux_temperature": "40 degC"}

    def designed(flows, **drum):
        amounts = {name: flow * KMOL_H for name, flow in flows.items()}
        return savarit.design(
            savarit.Case(
                thermo={"components": [*flows], "model": "peng-robinson"},
                column=column | drum,
                feeds={"main": {"component_flow": amounts, "temperature": "70 degC"}},
                specs={
                    "distillate.composition.n-pentane": {"max": 0.01},
                    "bottoms.composition.n-butane": {"max": 0.01},
                },
            )
        )

    wet = designed(oil | {"water": 4}, condenser="decanter", decanter_reflux={"aqueous": 0})
    dry = designed(oil)
    assert wet["decanter.aqueous.flow"] == approx(4 * KMOL_H, rel=0.03)
    assert wet["decanter.aqueous.composition.water"] > 0.999
    assert wet["stages"] == approx(dry["stages"], abs=2)
    assert wet["reboiler.duty"] == approx(dry["reboiler.duty"], rel=0.1)


def test_the_shares_and_the_layers_are_paths():
    case = decanting(30, 70, {"organic": 1, "aqueous": 0.2}, 25)
    of, wrt = "decanter.organic.flow", "column.decanter_reflux.aqueous"
    points = savarit.sweep(case, {wrt: [0.2 - 1e-5, 0.2 + 1e-5, 0.6]})["points"]
    below, above, far = (point["decanter"]["organic"]["flow"] for point in points)
    slope = savarit.sensitivity(case, of, wrt)["derivatives"][of][wrt]
    assert slope == approx((above - below) / 2e-5, rel=1e-5)
    assert points[2]["decanter"]["aqueous"]["flow"] == approx(25 * KMOL_H / (1 - 0.6))
    layer = {"specs.decanter.aqueous.flow": "62.5 kmol/h"}
    freed = savarit.simulate(case.updated({wrt: {"min": 0, "max": 1}, **layer}))
    assert (freed[wrt], freed[of]) == approx((0.6, far))


def test_the_check_holds_the_reflux_to_its_shares():
    result = savarit.simulate(ethanol_dryer())
    data = copy.deepcopy(result.to_dict())
    data["column"]["decanter_reflux"]["aqueous"] += 1e-3
    assert not check_column(result.case, mixture(result.case.thermo), data)["passed"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [{}, {"rate": '2e-3*(a["acid"]*a["alcohol"] - a["ester"]*a["water"]/K)', "holdup": "30 kmol"}],
)
def test_an_ester_is_made_over_a_decanter(law):
    """Nothing that is fed splits. The water that forms leaves in the aqueous layer."""
    numbers = {"acid": "64-19-7", "alcohol": "71-36-3", "ester": "123-86-4", "water": "7732-18-5"}
    data = {name: {"cas": cas} for name, cas in numbers.items()}
    made = {"stoichiometry": dict(zip(numbers, (-1, -1, 1, 1), strict=True)), "equilibrium": "10"}
    case = savarit.Case(
        thermo={"components": list(numbers), "model": "unifac", "data": data},
        column={
            "stages": 16,
            "pressure": "1 atm",
            "condenser": "decanter",
            "subcooling": 30,
            "decanter_reflux": {"organic": 1, "aqueous": 0},
        },
        feeds={"main": {"component_flow": {"acid": 5, "alcohol": 5}, "q": 1, "stage": 5}},
        reactions={"main": made | law | {"first_stage": 2, "last_stage": 10}},
        specs={"boilup.flow": 15},
    )
    result = savarit.simulate(case)
    assert result["distillate.composition.water"] > 0.9
    assert result["conversion.acid"] > 0.7
    if not law:
        stage, fluid = result["profile"][1], mixture(case.thermo)
        x = np.array([*(stage["x_aqueous"] or stage["x"]).values()])
        a = x * np.exp(fluid.evaluate("ln_gamma", stage["temperature"], 1e5, x))
        assert a[2] * a[3] / (a[0] * a[1]) == approx(10)


@pytest.mark.parametrize("cooled", [{}, {"temperature": "40 degC"}])
def test_a_side_decanter_takes_the_water_of_its_tray(cooled):
    changes = {"decanters.side": {"stage": 3, "share": 0.5, **cooled}}
    result = savarit.simulate(wet_column(**changes, **{"specs.distillate.flow": "15 kmol/h"}))
    tray, product = result["profile"][2], result["decanters"]["side"]["product"]
    assert product["composition"]["1-butanol"] == approx(AQUEOUS, abs=1e-5)
    assert product["flow"] == approx(0.5 * tray["liquid_flow"] * tray["aqueous_fraction"])
    flows = [each["flow"] for each in (result["distillate"], product, result["bottoms"])]
    assert sum(flows) == approx(100 * KMOL_H)
    assert "Decanter side" in str(result)


@pytest.mark.slow
def test_a_cooled_side_decanter_is_a_block_with_a_port():
    side = {"stage": 3, "share": 0.5, "temperature": "40 degC"}
    case = wet_column(**{"decanters.side": side, "specs.distillate.flow": "15 kmol/h"})
    result = savarit.simulate(case)
    model = result.model()
    pyo.SolverFactory("savarit").solve(model)
    flow = model.column.ports["decanters.side.product"].variable("flow")
    assert flow.value == approx(result["decanters.side.product.flow"])


def test_a_side_decanter_with_one_liquid_says_so():
    result = savarit.simulate(wet_column(**{"decanters.side": {"stage": 8}}))
    assert result["decanters.side.product.flow"] == approx(0, abs=1e-12)
    assert any("decanters.side does not split" in text for text in result["warnings"])


@pytest.mark.slow
def test_two_strippers_share_one_decanter():
    result = savarit.simulate(two_strippers())
    for name, bottoms, fed, boilup, vapor, ends in (
        ("water", 85.0275, 91.984, 6.9563, 0.18035, (367.90, 372.71)),
        ("butanol", 14.9725, 42.108, 27.135, 0.23731, (366.42, 390.75)),
    ):
        column = result["columns"][name]
        flows = [s["flow"] for s in (column["bottoms"], column["feeds"]["top"], column["boilup"])]
        assert flows == approx([KMOL_H * flow for flow in (bottoms, fed, boilup)], rel=1e-3)
        assert column["distillate"]["composition"]["1-butanol"] == approx(vapor, abs=1e-4)
        assert [column["profile"][k]["temperature"] for k in (0, -1)] == approx(ends, abs=0.02)
    assert result["units.drum.aqueous.composition.1-butanol"] == approx(AQUEOUS, abs=1e-5)
    assert result.figures()


def drum(butanol, **settings):
    thermo = BUTANOL | {"data": {}}
    stream = feed(thermo, [100 - butanol, butanol], temperature="300 K", pressure="1 atm")
    return savarit.Case(
        thermo=thermo, units={"drum": {"type": "decanter", "feeds": {"a": stream}, **settings}}
    )


@pytest.mark.parametrize("settings", [{}, {"temperature": "330 K"}, {"vapor_fraction": 0}])
def test_a_decanter_alone_obeys_the_lever_rule(settings):
    unit = savarit.simulate(drum(20, **settings))["units"]["drum"]
    assert unit["aqueous_fraction"] == approx((ORGANIC - 0.2) / (ORGANIC - AQUEOUS), abs=1e-5)
    assert (unit["duty"] > 1) == bool(settings)


def drum_price(case, streams, minutes=10):
    """Luyben's price of a full shell, twice as long as wide, for these layers."""
    fluid = mixture(case.thermo).with_liquids(1)
    states = ((s["temperature"], s["pressure"], fractions(s)) for s in streams)
    densities = [float(fluid.evaluate("liquid_density", *state)) for state in states]
    volume = 60 * minutes * sum(s["flow"] / rho for s, rho in zip(streams, densities, strict=True))
    diameter = (2 * volume / np.pi) ** (1 / 3)
    return 17640 * diameter**1.066 * (2 * diameter) ** 0.802


def test_the_drum_on_a_condenser_is_priced():
    case = decanting(30, 70, {"organic": 1, "aqueous": 0}, 29)
    result = savarit.simulate(case)
    cost, layers = result["cost"], [*result["decanter"].values()]
    assert cost["items"]["decanter"] == approx(drum_price(case, layers), rel=1e-5)
    assert cost["capital"] == approx(sum(cost["items"].values()))
    changes = {"cost.decanter_holdup": "25 min", "cost.auxiliaries": True}
    items = savarit.simulate(case.updated(changes))["cost"]["items"]
    assert items["decanter"] == approx(drum_price(case, layers, 25), rel=1e-5)
    assert "reflux_pump" in items
    assert "reflux_drum" not in items
    slopes = savarit.sensitivity(case, "cost.capital", "cost.decanter_holdup")["derivatives"]
    slope = (1.066 + 0.802) / 3 * cost["items"]["decanter"] / 600
    assert slopes["cost.capital"]["cost.decanter_holdup"] == approx(slope)


def test_a_side_decanter_is_priced_for_what_goes_through_it():
    changes = {"decanters.side": {"stage": 3, "share": 0.5}, "specs.distillate.flow": "15 kmol/h"}
    result = savarit.simulate(case := wet_column(**changes))
    tray = result["profile"][2]
    shares = {"x_organic": 1 - tray["aqueous_fraction"], "x_aqueous": tray["aqueous_fraction"]}
    layers = [
        tray | {"flow": 0.5 * tray["liquid_flow"] * share, "composition": tray[key]}
        for key, share in shares.items()
    ]
    price = result["cost"]["items"]["decanters.side.drum"]
    assert price == approx(drum_price(case, layers), rel=1e-5)


def test_a_decanter_in_a_process_is_priced():
    result = savarit.simulate(case := drum(20))
    layers = [result["units"]["drum"][name] for name in ("organic", "aqueous")]
    assert result["cost.capital"] == approx(drum_price(case, layers), rel=1e-5)


@pytest.mark.slow
def test_a_decanter_is_a_block():
    model = pyo.ConcreteModel()
    model.drum = savarit.Decanter(
        case=wet_column(**{"feeds.main": feed(BUTANOL, [8, 2])}), temperature=320
    )
    savarit.optimize(model)
    assert model.drum.quantity("organic.composition.1-butanol").value == approx(ORGANIC, abs=1e-5)


@pytest.mark.parametrize(
    ("case", "said"),
    [
        (drum(70), "drum: the liquid in this decanter does not split. It holds 0.7 1-butanol"),
        (drum(20, temperature="380 K"), "would boil"),
        (
            ethanol_dryer().updated({"feeds.main.component_flow.benzene": 0}),
            "does not split.*mix in all proportions",
        ),
        pytest.param(
            ethanol_dryer().updated({"feeds.main.component_flow.benzene": "0.01 kmol/h"}),
            "does not split.*more entrainer than the feeds bring",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_decanter_with_nothing_to_part_says_why(case, said):
    with pytest.raises(savarit.InfeasibleError, match=said):
        savarit.simulate(case)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"column.decanter_reflux.aqueous": 0}, "specs: too many.*the decanter's shares"),
        ({"specs.boilup.flow": None}, "specs: too few.*column.decanter_reflux.aqueous"),
        ({"column.decanter_reflux.aqueous": 1}, "no distillate"),
        ({"thermo.model": "wilson", "thermo.pairs": None}, "column.condenser.*wilson never does"),
        ({"column.condenser": "total"}, "column.decanter_reflux: only a decanter has layers"),
        ({"thermo.liquids": 1}, "Remove thermo.liquids"),
    ],
)
def test_a_wrong_decanter_is_refused_by_its_cause(changes, said):
    with pytest.raises(savarit.InvalidCaseError, match=said):
        savarit.simulate(ethanol_dryer().updated(changes))
