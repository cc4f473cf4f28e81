"""Sizing, rating, the limits of a design, and the cost of real internals."""

import copy
import math

import numpy as np
import pytest
from fluids import packed_tower
from frozen.answers import solved
from internals_support import aromatics, aromatics_design, by_stage, warned

import savarit
from savarit.check.column import check_column
from savarit.thermo import mixture


@pytest.mark.parametrize(
    "section", [{"type": "sieve"}, {"type": "valve"}, {"packing": "pall-metal-50"}]
)
def test_a_sized_section_is_at_its_limit_and_sets_the_pressures(section):
    result = savarit.simulate(aromatics({"column.pressure_drop": "1 kPa"}, **section))
    assert by_stage(result, "hydraulics.flooding").max() == pytest.approx(0.8, rel=1e-3)
    drops = np.diff(by_stage(result, "pressure", range(1, 23)))
    assert drops == pytest.approx([1000, *by_stage(result, "hydraulics.pressure_drop")])
    assert result["size.diameter"] == result["internals.main.diameter"]
    assert result["profile"][0]["hydraulics"] is None and not result["warnings"]

    # The plain column at those pressures is the same column.
    pressures = by_stage(result, "pressure", range(1, 23)).tolist()
    plain = savarit.simulate(aromatics({"column.pressure": [f"{P} Pa" for P in pressures]}))
    assert result["bottoms.composition.benzene"] == pytest.approx(
        plain["bottoms.composition.benzene"]
    )


def test_a_sieve_tray_is_sized_near_the_plain_estimate():
    plain, real = savarit.simulate(aromatics()), savarit.simulate(aromatics(type="sieve"))
    assert real["size.diameter"] == pytest.approx(plain["size.diameter"], rel=0.08)
    assert real["cost.capital"] == pytest.approx(plain["cost.capital"], rel=0.08)


@pytest.mark.parametrize("method", ["stichlmair", "robbins"])
def test_a_beds_pressure_drop_is_that_of_fluids(method):
    packing = {"specific_area": "250 m2/m3", "void_fraction": 0.96, "c1": 5, "c2": 3, "c3": 0.45}
    packing["dry_packing_factor"] = "24 1/ft"
    section = {"packing": packing, "hydraulics": method, "diameter": "1.2 m", "hetp": "0.4 m"}
    shown = savarit.simulate(aromatics(**section))["profile"][14]["hydraulics"]
    L, G = (shown[f"{phase}_mass_flow"] / (math.pi * 0.36) for phase in ("liquid", "vapor"))
    rhol, rhog = shown["liquid_density"], shown["vapor_density"]
    if method == "robbins":
        expected = packed_tower.Robbins(L, G, rhol, rhog, shown["liquid_viscosity"], 0.4, 24)
    else:
        rest = (shown["vapor_viscosity"], 0.96, 250, 5, 3, 0.45, 0.4)
        expected = packed_tower.Stichlmair_wet(G / rhog, L / rhol, rhog, rhol, *rest)
    assert shown["pressure_drop"] == pytest.approx(expected, rel=1e-4)


def test_each_section_has_its_own_diameter_and_cost():
    sections = {
        "top": {"type": "valve", "above": "main"},
        "bottom": {"packing": "pall-metal-50", "below": "main"},
    }
    tables = aromatics({"feeds.main.vapor_fraction": 0.9}).to_dict() | {"internals": sections}
    result = savarit.simulate(savarit.Case(**tables))
    top, bottom = (result["internals"][name] for name in sections)
    assert (top["stages"], bottom["stages"]) == (list(range(2, 11)), list(range(11, 22)))
    assert (
        result["size.diameter"] == pytest.approx(top["diameter"])
        and top["diameter"] > 1.3 * bottom["diameter"]
    )
    height = 1.2 * (9 * 0.61 + bottom["height"])
    shells = [
        17640 * each["diameter"] ** 1.066 * height**0.802 * 1.2 * each["height"] / height
        for each in (top, bottom)
    ]
    items = result["cost"]["items"]
    assert (result["size.height"], result["size"]["trays"]) == (pytest.approx(height), 9)
    assert items["shell"] == pytest.approx(sum(shells), rel=1e-4)
    assert items["trays"] == pytest.approx(1.4 * 575 * top["diameter"] ** 1.55 * 9 * 0.61)
    assert items["packing"] == pytest.approx(
        5000 * math.pi / 4 * bottom["diameter"] ** 2 * bottom["height"]
    )


def test_stages_outside_any_section_stay_plain():
    result = savarit.simulate(aromatics(type="sieve", first_stage=5, last_stage=8, spacing="0.3 m"))
    drops = np.diff(by_stage(result, "pressure", range(1, 23)))
    assert np.flatnonzero(drops).tolist() == [4, 5, 6, 7]
    assert result["size.height"] == pytest.approx(1.2 * (16 * 0.61 + 4 * 0.3))


def test_an_overall_efficiency_makes_more_trays_of_each_stage():
    ideal, real = (
        savarit.simulate(aromatics({"cost.overall_efficiency": e}, type="sieve"))
        for e in (1.0, 0.5)
    )
    assert (ideal["size"]["trays"], real["size"]["trays"]) == (20, 40)
    assert real["profile.2.hydraulics.pressure_drop"] == pytest.approx(
        2 * ideal["profile.2.hydraulics.pressure_drop"], rel=0.01
    )


@pytest.mark.slow
def test_a_heavy_liquid_load_is_given_more_passes():
    large = {"feeds.main.flow": "2500 kmol/h", "specs.distillate.flow": "1000 kmol/h"}
    chosen, single = (savarit.simulate(aromatics(large, type="sieve", passes=n)) for n in (None, 1))
    assert (
        chosen["internals"]["main"]["passes"] == 2
        and chosen["internals.main.weir_load"] < 80 / 3600
    )
    assert warned(single, "Give passes = 2") and not warned(chosen, "passes")
    assert chosen.model().column.result()["internals"]["main"]["passes"] == 2


@pytest.mark.parametrize(
    ("section", "key", "words"),
    [
        ({"type": "sieve", "diameter": "0.9 m"}, "flooding", "floods on stages 2 to"),
        ({"type": "sieve", "diameter": "2.2 m"}, "weeping", "weeps on stages 2 to 21"),
        ({"type": "valve", "diameter": "2.3 m"}, "weeping", "weeps on stages"),
        (
            {"type": "sieve", "diameter": "1.2 m", "downcomer_fraction": 0.025},
            "downcomer_choking",
            "choke, on stages 11 to 21",
        ),
        (
            {"type": "sieve", "diameter": "1.4 m", "clearance": "5 mm", "spacing": "0.45 m"},
            "downcomer_backup",
            "back up, on stages 11 to 21",
        ),
        ({"packing": "pall-metal-25", "diameter": "0.8 m"}, "flooding", "floods on stages 2 to 21"),
        (
            {"packing": "pall-metal-25", "diameter": "3 m"},
            "dewetting",
            "not fully wetted on stages 2 to",
        ),
    ],
)
def test_a_rating_names_the_stages_that_fail(section, key, words):
    result = savarit.simulate(aromatics(**section))
    assert result[f"internals.main.{key}"] > 1 and warned(result, words)


def test_a_correlation_warns_outside_its_range():
    result = savarit.simulate(aromatics(type="sieve", hole_diameter="20 mm"))
    (warning,) = warned(result, "Fair")
    assert "opening reaches 20 (range 1 to 13 mm)" in warning


def test_a_bed_that_is_too_short_for_its_stages_says_so():
    result = savarit.simulate(aromatics(packing="pall-metal-50", height="4 m"))
    assert result["internals.main.height"] == 4 and warned(result, "too short for its 20 stages")


def test_a_hydraulic_result_can_steer_a_rating():
    specs = {"specs.reflux_ratio": None, "specs.profile.5.hydraulics.flooding": 0.6}
    result = savarit.simulate(aromatics(specs, type="sieve", diameter="1.1 m"))
    assert (
        result["profile.5.hydraulics.flooding"] == pytest.approx(0.6) and result["reflux_ratio"] < 2
    )


def test_the_check_finds_wrong_hydraulics():
    case = aromatics(type="sieve", model="efficiency")
    good = savarit.simulate(case).to_dict()
    for path in (
        ("internals", "main", "diameter"),
        ("internals", "main", "weeping"),
        ("internals", "main", "height"),
        ("profile", 5, "hydraulics", "flooding"),
        ("profile", 5, "equilibrium_y", "toluene"),
        ("profile", 5, "murphree", "toluene"),
    ):
        table = data = copy.deepcopy(good)
        for key in path[:-1]:
            table = table[key]
        table[path[-1]] *= 1.03
        assert not check_column(case, mixture(case.thermo), data)["passed"], path


@pytest.mark.slow
def test_a_free_diameter_comes_to_the_one_that_is_sized():
    limit = {"specs.internals.main.flooding": {"max": 0.7}}
    sized, free = (
        savarit.design(aromatics_design(limit, type="sieve", diameter=d))
        for d in (None, {"min": "0.3 m"})
    )
    assert free["internals.main.flooding"] == pytest.approx(0.7)
    assert free["cost.total"] == pytest.approx(sized["cost.total"], rel=1e-4)


@pytest.mark.slow
def test_a_design_keeps_clear_of_weeping_and_of_flooding():
    wide = savarit.design(aromatics_design(type="sieve", diameter="1.7 m"))
    assert wide["internals.main.weeping"] == pytest.approx(0.9) and not warned(wide, "weeps")
    assert "internals.main.weeping" in [limit["path"] for limit in wide["active_limits"]]
    with pytest.raises(
        savarit.InfeasibleError, match=r"internals\.main\.flooding.* Change the internals"
    ):
        savarit.design(
            aromatics_design({"column.stages": {"max": 40}}, type="sieve", diameter="0.7 m")
        )


@pytest.mark.slow
def test_a_design_fits_its_stages_into_a_bed_of_given_height():
    result = savarit.design(aromatics_design(packing="pall-metal-50", height="8 m"))
    assert 0 <= result["internals.main.theoretical_stages"] - (result["stages"] - 2) < 1.5


@pytest.mark.slow
def test_a_design_chooses_the_heights_of_two_beds():
    bed = {"packing": "montz-metal-b1-200", "model": "rate-based", "height": {"min": "1 m"}}
    tables = aromatics_design({"column.stages": 4, "feeds.main.stage": 3}).to_dict()
    tables["internals"] = {"top": bed | {"above": "main"}, "bottom": bed | {"below": "main"}}
    result = savarit.design(savarit.Case.from_dict(tables))
    ideal = savarit.design(aromatics_design(packing="montz-metal-b1-200"))
    heights = sum(result[f"internals.{name}.height"] for name in ("top", "bottom"))
    assert heights == pytest.approx(ideal["internals.main.height"], rel=0.1)
    assert result["cost.total"] == pytest.approx(ideal["cost.total"], rel=0.02)


@pytest.mark.slow
def test_packing_keeps_the_styrene_cooler_than_trays_do():
    packed, trays = (solved(f"cases/internals/styrene-{name}") for name in ("packed", "trays"))
    assert 3 * packed["internals.bed.pressure_drop"] < trays["internals.trays.pressure_drop"]
    assert packed["bottoms.temperature"] + 15 < trays["bottoms.temperature"]
    assert packed["reflux_ratio"] < trays["reflux_ratio"]


@pytest.mark.slow
def test_the_most_feed_is_held_by_a_named_tray():
    result = solved("cases/internals/most-feed")
    section = result["internals"]["trays"]
    assert 1.1 < result["feeds.main.mass_flow"] / (26122 / 3600) < 1.7
    limit = section["limited_by"]
    assert f"internals.trays.{limit}" in [each["path"] for each in result["active_limits"]]
    assert result[f"profile.{section['limiting_stage']}.hydraulics.{limit}"] == pytest.approx(
        0.8, rel=1e-3
    )


def test_the_vapour_of_a_feed_loads_the_equilibrium_tray_that_it_enters():
    changes = {"feeds.main.entry": "on", "feeds.main.vapor_fraction": 1, "specs.reflux_ratio": 4}
    result = savarit.simulate(aromatics(changes, type="sieve"))
    stage = result["feeds.main.stage"]
    fed, below = by_stage(result, "hydraulics.vapor_mass_flow", (stage, stage + 1))
    assert fed - below == pytest.approx(result["feeds.main.mass_flow"], rel=0.1)
