"""Several steady states. The states are the sources'; the turning points are computed apart."""

import pytest
from liquid_cases import KMOL_H, ethanol_dryer, mass_reflux, methyl_butyrate, wet_column
from pytest import approx

import savarit
from savarit.report import contents

KMOL_MIN = 60 * KMOL_H
FOUR = [0.293312, 0.424407, 0.483422, 0.505736]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "distillates", "bottoms", "turns"),
    [
        (
            mass_reflux(96, 3),
            FOUR,
            [0.292755, 0.132220, 0.035505, 0.008200],
            [95.704, 95.802, 96.189, 102.705],
        ),
        (
            mass_reflux(59, 2),
            [0.450040, 0.545971, 0.690571],
            [0.093168, 0.007001, 0.004615],
            [58.253, 59.565],
        ),
        (
            mass_reflux(50, 2, flat=True),
            [0.443615, 0.537590, 0.857049],
            [0.103778, 0.007794, 0.003533],
            [48.770, 52.182],
        ),
    ],
)
def test_a_reflux_by_mass_has_several_states(case, distillates, bottoms, turns):
    result = savarit.states(case, "specs.reflux.mass_flow=45:110 kg/min")
    states = result["states"]
    assert [s["distillate"]["flow"] / KMOL_MIN for s in states] == approx(distillates, abs=1e-4)
    assert [s["bottoms"]["composition"]["light"] for s in states] == approx(bottoms, abs=1e-4)
    assert [s["stable"] for s in states] == [True, False, True, False][: len(states)]
    assert all(state["check"]["passed"] for state in states)
    assert sorted(60 * point["value"] for point in result["turning_points"]) == approx(
        turns, abs=0.02
    )


@pytest.mark.slow
def test_an_azeotropic_column_has_three_states():
    result = savarit.states(methyl_butyrate(), {"distillate.flow": ("0.4 kmol/h", "0.48 kmol/h")})
    expected = [
        ((0.376240, 0.366927, 0.256833), (0.883872, 0.000663, 0.115466), 341.164, True),
        ((0, 0.253724, 0.746276), (0.922003, 0.012745, 0.065252), 380.661, False),
        ((0, 0.000651, 0.999349), (0.908567, 0.040050, 0.051383), 383.307, True),
    ]
    for state, (bottoms, second, T, stable) in zip(result["states"], expected, strict=True):
        assert [*state["bottoms"]["composition"].values()] == approx(bottoms, abs=1e-4)
        assert [*state["profile"][1]["x"].values()] == approx(second, abs=1e-4)
        assert (state["reboiler"]["temperature"], state["stable"]) == (approx(T, abs=0.02), stable)
    turns = sorted(point["value"] / KMOL_H for point in result["turning_points"])
    assert turns == approx([0.4344, 0.4639], abs=3e-4)


def test_a_branch_into_negative_flows_is_no_verdict():
    result = savarit.simulate(mass_reflux(96, 3))
    assert min(abs(result["distillate.flow"] / KMOL_MIN - flow) for flow in FOUR) < 1e-4
    assert any("savarit states" in text for text in result["warnings"])


@pytest.mark.slow
def test_states_are_followed_along_any_input():
    """Flows in proportion give the same column, so the turns in the feed are known from these."""
    result = savarit.states(mass_reflux(59, 2), "feeds.main.flow=0.8:1.3 kmol/min")
    assert len(result["states"]) == 3
    assert result["turning_points"]
    for point in result["turning_points"]:
        scale = KMOL_MIN / point["value"]
        alike = savarit.states(mass_reflux(58 * scale, 2 * scale), "reflux.mass_flow=1:200 kg/min")
        assert min(abs(60 * each["value"] / scale - 59) for each in alike["turning_points"]) < 1e-3


@pytest.mark.slow
def test_a_branch_goes_on_where_a_second_liquid_comes_and_goes():
    result = savarit.states(wet_column())
    assert [state["stable"] for state in result["states"]] == [True]
    assert not result["turning_points"]
    assert {end for each in result["searched"] for end in each["ends"]} <= {"range", "dry"}


@pytest.mark.slow
def test_a_column_with_a_decanter_is_searched():
    result = savarit.states(ethanol_dryer())
    purities = [state["bottoms"]["composition"]["ethanol"] for state in result["states"]]
    assert approx(0.99335, abs=1e-4) in purities
    assert all(state["decanter"] for state in result["states"])


@pytest.mark.slow
def test_the_report_draws_the_branch(tmp_path):
    result = savarit.states(mass_reflux(59, 2), "reflux.mass_flow=55:62 kg/min")
    traces = {trace.name: trace for trace in result.figures()["branch"].data}
    assert sorted(traces["Turning point"].x) == approx([58.253, 59.565], abs=0.02)
    assert traces["State of the case"].x == approx([59] * 3)
    assert min(x for x in traces["Unstable"].x if x) == approx(58.253, abs=0.02)
    assert "3 steady states" in str(result)
    assert {row["state"] for row in contents.rows(result)} == {1, 2, 3}
    result.report(tmp_path / "states.html")
    result.save(tmp_path / "states.json")
    assert savarit.load_result(tmp_path / "states.json")["states"] == result["states"]


@pytest.mark.parametrize(
    ("along", "said"),
    [
        ("specs.boilup.flow", "one input with two ends"),
        ("specs.boilup.flow=1:2:3", "one input with two ends"),
        ({"specs.boilup.flow": 3}, "one input with two ends"),
        ("specs.boilup.flow=1:1 mol/s", "two ends are equal"),
        ("column.stages=5:9", "cannot be varied continuously"),
        ("specs.reflux_ratio=1:2", "gives no one number"),
        ("cost.payback=2:3 yr", "no input of this column's equations"),
    ],
)
def test_a_wrong_path_or_range_is_refused(along, said):
    with pytest.raises(savarit.InvalidCaseError, match=said):
        savarit.states(mass_reflux(59, 2), along)
