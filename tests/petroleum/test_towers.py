"""Crude and vacuum towers: a closed-form reference, and the studies that any column has."""

import numpy as np
import pyomo.environ as pyo
import pytest
from frozen.answers import solved
from pytest import approx

import savarit

pytestmark = pytest.mark.slow
KMOL_H, BARREL = 1 / 3.6, 0.158987294928
STRIPPERS = ("kerosene", "diesel", "gas_oil")
TOWER_TABLES = ("feeds", "strippers", "pumparounds")
# In kmol/h, from b231 on, as two other programs give them.
PRODUCTS = {
    "distillate": "5 20 49.99 69.72 66.20 4.08 0 0 0 0 0 0 0 0",
    "strippers.kerosene.product": "0 0 .01 .27 3.68 59.60 47.41 8.62 .41 .01 0 0 0 0",
    "strippers.diesel.product": "0 0 0 .01 .11 1.24 12.07 43.28 33.74 8.65 .88 .04 0 0",
    "strippers.gas_oil.product": "0 0 0 0 .01 .08 .42 2.15 10.40 18.15 10.23 3.21 .35 .01",
}


def fahrenheit(T):
    return 1.8 * T - 459.67


def small(changes=None):
    """A tower with one stripper and one pumparound, on eight cuts."""
    curve = [["0 %", "320 K"], ["30 %", "450 K"], ["60 %", "580 K"], ["100 %", "800 K"]]
    steam = {"flow": 8.0, "composition": {"water": 1}, "temperature": 600.0, "pressure": 3e5}
    crude = {"assay": "oil", "flow": 100.0, "temperature": 590.0, "pressure": 1.5e5}
    tables = {
        "thermo": {"model": "ideal", "free_water": True},
        "assays": {"oil": {"curve": "tbp", "points": curve, "api_gravity": 36, "cuts": 8}},
        "column": {"stages": 12, "pressure": 1.5e5, "reboiler": "none"},
        "feeds": {"crude": crude | {"stage": 10, "entry": "on"}, "steam": steam | {"stage": 12}},
        "strippers": {
            "side": {"from_stage": 6, "stages": 2, "flow": 20.0}
            | {"steam": {"flow": 3.0, "temperature": 550.0}}
        },
        "pumparounds": {"loop": {"from_stage": 8, "to_stage": 7, "flow": 40.0, "duty": -6e5}},
        "specs": {"distillate.flow": 45.0},
    }
    return savarit.Case.from_dict(tables).updated(changes or {})


@pytest.fixture(scope="module")
def rated():
    return savarit.simulate(small())


def test_the_closed_form_tower():
    result = solved("cases/petroleum/closed-form-tower")
    for path, flows in PRODUCTS.items():
        stream = result[path]
        oil = [z for name, z in stream["composition"].items() if name != "water"]
        wanted = np.array(flows.split(), float)
        assert stream["flow"] / KMOL_H * np.array(oil) == approx(wanted, abs=0.05)
    flows = [result[f"profile.{k}.liquid_flow"] for k in (1, 18)]
    flows += [result[f"strippers.{name}.draw_flow"] for name in STRIPPERS]
    assert np.array(flows) / KMOL_H == approx([682.5, 105.3, 151.0, 125.9, 55.0], rel=2e-3)
    assert result["condenser.duty"] == approx(-12.480e6, rel=2e-3)
    assert result["feeds.crude.vapor_fraction"] == approx(0.6955, rel=2e-3)
    assert result["free_water.flow"] == approx(150 * KMOL_H)
    stages = [result[f"profile.{k}.temperature"] for k in (1, 2, 8, 13, 17, 19, 22)]
    assert stages == approx([315.46, 373.82, 444.02, 507.27, 564.19, 611.44, 601.63], abs=0.1)
    sides = [result[f"strippers.{name}.product.temperature"] for name in STRIPPERS]
    assert sides == approx([421.47, 487.83, 549.58], abs=0.1)
    returns = [each["return_temperature"] for each in result["pumparounds"].values()]
    assert returns == approx([389.6, 450.2], abs=0.1)


def test_a_crude_tower_meets_its_d86_points_and_keeps_the_volume():
    result = solved("cases/petroleum/crude-tower")
    sides = ["draws.naphtha", *(f"strippers.{name}.product" for name in STRIPPERS)]
    ends = [fahrenheit(result[f"{path}.d86.95"]) for path in sides]
    assert ends == approx([330, 480, 620, 720])
    volumes = [result[f"{path}.volume_flow"] for path in ("distillate", *sides, "bottoms")]
    assert sum(volumes) * 86400 / BARREL == approx(36606, rel=1e-3)
    assert result["feeds.crude.flow"] / KMOL_H == approx(1922.4 * 0.45359237, rel=0.05)
    gap = result["strippers.kerosene.product.d86.5"] - result["draws.naphtha.d86.95"]
    assert result["strippers.kerosene.product.gap"] == approx(gap)
    assert "product_curves" in result.figures()


def test_a_vacuum_tower_makes_its_reflux_by_a_pumparound():
    result = solved("cases/petroleum/vacuum-tower")
    assert result["profile.1.temperature"] == approx(363.15)
    assert result["distillate.composition.water"] > 0.95
    order = ("draws.light_gas_oil", "draws.heavy_gas_oil", "bottoms")
    middles = [result[f"{path}.tbp.50"] for path in order]
    assert middles == sorted(middles)


@pytest.mark.parametrize("path", ["tbp.37", "d86.90", "specific_gravity", "volume_flow"])
def test_a_property_that_is_specified_gives_back_the_flow_that_had_it(rated, path):
    path = f"strippers.side.product.{path}"
    free = {"strippers.side.flow": {"min": 0.0}, f"specs.{path}": rated[path]}
    assert savarit.simulate(small(free))["strippers.side.flow"] == approx(20, rel=1e-5)


def test_a_reboiled_stripper_removes_light_ends_if_it_boils():
    def front(duty):
        changes = {"strippers.side.steam": None, "strippers.side.duty": duty}
        return savarit.simulate(small(changes))["strippers.side.product.tbp.5"]

    assert front(4e5) > front(1e5) + 3
    with pytest.raises(savarit.InfeasibleError, match=r"strippers\.side gives off no vapour"):
        front(2e4)


def test_slopes_agree_with_a_sweep():
    of = ["strippers.side.product.d86.5", "condenser.duty", "cost.total"]
    for wrt, value in (("strippers.side.steam.flow", 3.0), ("pumparounds.loop.duty", -6e5)):
        slopes = savarit.sensitivity(small(), of, wrt)["derivatives"]
        low, high = savarit.sweep(small(), {wrt: [0.999 * value, 1.001 * value]}, of=of)["points"]
        for path in of:
            step = savarit.Result(high)[path] - savarit.Result(low)[path]
            assert slopes[path][wrt] == approx(step / (0.002 * value), rel=1e-3)


def test_a_tower_as_a_block_and_on_a_page(rated, tmp_path):
    model = rated.model()
    (block,) = [each for each in model.component_data_objects(pyo.Block) if hasattr(each, "case")]
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert block.result()["strippers.side.draw_flow"] == approx(rated["strippers.side.draw_flow"])
    rated.save(tmp_path / "result.json")
    savarit.load_result(tmp_path / "result.json").report(tmp_path / "page.html")
    assert "Pumparounds" in (tmp_path / "page.html").read_text("utf-8")


def test_a_design_takes_the_dearer_product_up_to_its_limit(rated):
    end = rated["strippers.side.product.d86.95"] + 10
    changes = {
        "strippers.side.flow": {"min": 5.0},
        "strippers.side.stages": {"min": 1, "max": 3},
        "strippers.side.from_stage": {"min": 5, "max": 6},
        "prices": {"crude": "70 $/bbl", "distillate": "75 $/bbl"}
        | {"side": "95 $/bbl", "bottoms": "60 $/bbl"},
        "specs.strippers.side.product.d86.95": {"max": end},
        "design.maximize": "cost.profit",
    }
    result = savarit.design(small(changes))
    assert result["strippers.side.product.d86.95"] == approx(end, abs=1e-3)
    prices = {"feeds.crude": -70, "distillate": 75, "strippers.side.product": 95, "bottoms": 60}
    income = sum(price * result[f"{path}.volume_flow"] / BARREL for path, price in prices.items())
    assert result["cost.profit"] == approx(8000 * 3600 * income - result["cost.total"])
    assert "designs_tried" in result.figures()


def test_a_draw_that_dries_a_tray_is_named():
    with pytest.raises(savarit.InfeasibleError, match=r"runs dry: strippers\.side, on stage 6"):
        savarit.simulate(small({"strippers.side.flow": 42.0}))


def test_water_that_would_condense_draws_a_warning(rated):
    assert not any("Water would condense" in each for each in rated["warnings"])
    wet = savarit.simulate(small({"feeds.steam.flow": 400.0, "specs.distillate.flow": 25.0}))
    assert any("Water would condense on stage" in each for each in wet["warnings"])


def test_a_wet_stabiliser_has_dry_bottoms():
    shares = {"water": 0.001, "propane": 0.15, "n-butane": 0.15, "n-hexane": 0.45}
    feed = {"flow": 100.0, "composition": shares | {"n-decane": 0.249}, "stage": 1}
    case = savarit.Case(
        thermo={"components": [*shares, "n-decane"], "model": "srk", "free_water": True},
        column={"stages": 10, "pressure": "5 bar", "condenser": "none"},
        feeds={"main": feed | {"temperature": "40 degC", "pressure": "8 bar"}},
        specs={"reboiler.temperature": "137 degC"},
    )
    assert savarit.simulate(case)["bottoms.composition.water"] < 1e-6


def test_a_tower_in_a_process_is_the_tower_alone(rated):
    tables = small().to_dict()
    column = tables.pop("column") | {key: tables.pop(key) for key in TOWER_TABLES}
    rest = {"feeds": {"inlet": {"from": "columns.tower.strippers.side.product"}}}
    tables |= {"columns": {"tower": column}, "specs": {"columns.tower.distillate.flow": 45.0}}
    tables["units"] = {"cooler": rest | {"type": "heater", "temperature": 320.0}}
    result = savarit.simulate(savarit.Case.from_dict(tables))
    for path in ("condenser.duty", "strippers.side.product.d86.95", "free_water.flow"):
        assert result[f"columns.tower.{path}"] == approx(rated[path])
    assert result["units.cooler.outlet.flow"] == approx(20)


def test_the_lost_work_of_a_tower_is_positive_and_grows_with_its_steam():
    less, more = (
        savarit.simulate(small({"exergy": {}, "feeds.steam.flow": flow}))["exergy.lost_work"]
        for flow in (8.0, 16.0)
    )
    assert 0 < less < more
