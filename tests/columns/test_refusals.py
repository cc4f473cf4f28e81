"""A column that is not defined is refused, and never given an arbitrary answer."""

import pytest
from columns.support import aromatics, binary

from savarit import InfeasibleError, InvalidCaseError, design, simulate

SIDE = {"draws.side": {"flow": 1.0, "stage": 3}, "exchangers.side": {"duty": 1e4, "stage": 7}}


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("distillate.vapor_fraction", 0),
        ("distillate.pressure", 1e5),
        ("profile.4.pressure", 1e5),
        ("feeds.main.q", 0.7),
        ("draws.side.flow", 1.0),
        ("exchangers.side.duty", 1e4),
        ("size.height", 6.0),
    ],
)
def test_a_specification_that_the_inputs_settle(path, value):
    with pytest.raises(InvalidCaseError, match=f"specs.{path}: the case already fixes"):
        simulate(aromatics(SIDE, {"reflux_ratio": 2, path: value}))


@pytest.mark.parametrize("path", ["reflux_ratio", "boilup.mass_flow", "distillate.flow"])
def test_a_zero_flow_at_an_end(path):
    with pytest.raises(InvalidCaseError, match="exactly zero"):
        simulate(aromatics(specs={"reboiler.duty": 3e5, path: 0.0}))


def test_a_temperature_as_the_objective_of_a_model_that_has_none():
    with pytest.raises(InvalidCaseError, match="no temperatures"):
        design(binary({"design.minimize": "reboiler.temperature"}))


def test_a_reflux_above_its_bubble_point():
    with pytest.raises(InfeasibleError, match="the distillate boils at 35"):
        simulate(aromatics({"column.reflux_temperature": 400.0}))


def test_an_exchanger_in_the_middle_does_not_wet_an_end():
    with pytest.raises(InvalidCaseError, match="a vapour must be fed to the last stage"):
        simulate(aromatics(SIDE | {"column.reboiler": "none"}, {"reflux_ratio": 1}))
