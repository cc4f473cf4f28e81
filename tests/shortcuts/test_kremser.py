import math
from pathlib import Path

import numpy as np
import pytest

import savarit
from savarit import Case, InfeasibleError, InvalidCaseError
from savarit.methods.shortcuts.correlations import kremser

CASES = Path(__file__).parents[2] / "cases"
RECOVERY = {"bottoms.recovery.solute": 0.99}


def cascade(specs=None, solvent=140, stripping=False, **column):
    """K is 1 for the solute, so its absorption factor is the solvent's flow over 100."""
    data = {
        name: {
            "vapor_pressure": f"{k} * 1e5 * exp(10 - 3000 / T)",
            "liquid_enthalpy": "100 * T",
            "vapor_enthalpy": "100 * T + 25000",
            "molar_mass": "50 g/mol",
            "liquid_density": "16000",
        }
        for name, k in {"carrier": 1e4, "solute": 1, "solvent": 1e-4}.items()
    }
    liquid = {"solvent": 0.99, "solute": 0.01} if stripping else {"solvent": 1}
    gas = {"carrier": 1} if stripping else {"carrier": 0.99, "solute": 0.01}
    return Case(
        thermo={"components": list(data), "model": "ideal", "data": data},
        column={"pressure": "1 bar", "condenser": "none", "reboiler": "none", **column},
        feeds={
            "liquid": {"flow": solvent, "composition": liquid, "temperature": 300},
            "gas": {"flow": 100, "composition": gas, "temperature": 300},
        },
        specs=specs or {},
    )


def test_perry_example_2():
    result = savarit.shortcut(CASES / "perry" / "example-02.toml")
    top = np.array(list(result["distillate.component_flow"].values())) * 3600 / 453.59237
    assert top == pytest.approx([147.64, 275.98, 103.46, 0.16, 0, 0.05], abs=0.02)
    assert any("not dilute" in warning for warning in result["warnings"])
    assert "Kremser" in str(result)
    assert list(result.figures()) == ["recovery"]


def test_limits_of_the_equation():
    assert kremser(np.array([1.0, 0.4, 1e9]), 99) == pytest.approx([0.01, 0.6, 0])


@pytest.mark.parametrize("efficiency", [1, 0.6])
def test_rating_agrees_with_stepping_stage_by_stage(efficiency):
    result = savarit.shortcut(cascade(stages=6, efficiency=efficiency))
    y = top = 1.0
    for _ in range(6):
        # y = y_in + E (K x - y_in), with K x = (y_in - top) / A from the balance.
        y = (y + top * efficiency / 1.4) / (1 - efficiency + efficiency / 1.4)
    assert result["distillate.recovery.solute"] == pytest.approx(top / y)
    assert result["warnings"] == []


def test_stages_for_a_recovery():
    result = savarit.shortcut(cascade(RECOVERY))
    assert result["fractional_stages"] == pytest.approx(math.log(0.41 / 0.01, 1.4) - 1)
    assert (result["stages"], result["feeds.gas.stage"]) == (11, 11)
    assert result["minimum_agent_flow"] == pytest.approx(99)


def test_stripper():
    result = savarit.shortcut(cascade({"distillate.recovery.solute": {"min": 0.9}}, 50, True))
    assert result["fractional_stages"] == pytest.approx(math.log2(11) - 1)
    assert (result["agent"], result["minimum_agent_flow"]) == ("gas", pytest.approx(45))


def test_solvent_for_a_recovery():
    free = {"min": 1, "max": 1000}
    result = savarit.shortcut(cascade({"bottoms.recovery.solute": 14 / 15}, free, stages=3))
    assert result["feeds.liquid.flow"] == pytest.approx(200)
    assert savarit.shortcut(cascade(RECOVERY, free))["feeds.liquid.flow"] == pytest.approx(148.5)


def test_refusals():
    with pytest.raises(InfeasibleError, match=r"0\.8\..*at least 99 mol/s"):
        savarit.shortcut(cascade(RECOVERY, 80))
    with pytest.raises(InvalidCaseError, match=r"column\.stages"):
        savarit.shortcut(cascade())
