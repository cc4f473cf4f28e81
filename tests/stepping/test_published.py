"""``step`` beside the two papers."""

import numpy as np
import pytest
from stepping.binaries import CASES, constant_alpha, fractions

import savarit

# Reyes-Labarta's Table 2, in the order of his Table 1: distillate (mol/h) and stages.
TABLE_2 = {
    1: (60.0, 13.21),
    2: (69.0, 11.98),
    3: (50.5, 14.89),
    4: (86.4, 10.24),
    5: (69.8, 11.73),
    6: (42.0, 9.02),
    7: (69.4, 14.17),
    8: (59.5, 12.79),
    9: (59.7, 12.39),
    10: (58.6, 7.1),
    11: (69.2, 11.27),
    12: (69.0, 8.0),
    13: (52.1, 5.6),
    14: (65.0, 7.79),
    15: (83.6, 8.67),
    16: (60.0, 12.95),
    17: (60.0, 14.84),
    18: (60.0, 23.46),
    19: (60.0, 12.95),
    20: (69.0, 11.93),
    21: (69.0, 12.79),
    22: (69.0, 14.05),
    23: (69.0, 15.84),
    24: (69.0, 8.0),
    25: (69.0, 8.25),
    26: (69.0, 8.59),
    27: (69.0, 8.63),
    28: (59.9, 4.8),
    29: (68.8, 5.36),
    30: (38.5, 3.67),
    31: (68.8, 7.22),
    32: (50.2, 7.83),
    33: (78.6, 8.82),
    34: (83.6, 9.57),
    35: (50.3, 7.98),
    36: (59.8, 6.96),
}
NEAR_MINIMUM_REFLUX = (18, 19)

# Ledanois and Olivera-Fuentes: "on" is their traditional method and "above" their own. y, then x.
TABLE_I = {
    "on": (
        "9500 9138 8630 7973 7203 6403 5667 4818 3841 2847 1949 1225 0691",
        "9048 8413 7591 6629 5629 4709 3954 3173 2377 1659 1080 0652 0358",
    ),
    "above": (
        "9500 9138 8630 7973 7203 6403 5620 4760 3779 2787 1899 1186 0663",
        "9048 8413 7591 6629 5629 4709 3908 3123 2330 1619 1049 0631 0343",
    ),
}
TABLE_II = {
    "on": ("9500 8137 5337 2083", "7917 4663 1863 0500"),
    "above": ("9500 8183 5262 2083", "7917 4738 1817 0500"),
}


def printed(result: savarit.Result) -> tuple[str, ...]:
    columns = (fractions(result, phase, "a")[1:] for phase in "yx")
    return tuple(" ".join(f"{value:.4f}"[2:] for value in column) for column in columns)


@pytest.mark.slow
@pytest.mark.parametrize("number", TABLE_2)
def test_ternary_case_is_near_table_2(number: int) -> None:
    result = savarit.step(CASES / "ternary" / f"case-{number:02}.toml")
    distillate, stages = TABLE_2[number]
    assert 3600 * result["distillate.flow"] == pytest.approx(distillate, abs=1.5)
    if number not in NEAR_MINIMUM_REFLUX:
        assert result["fractional_stages"] == pytest.approx(stages, abs=2)
    assert result["residue_distance"] < 1e-6
    whole = result["whole_stages"]
    assert whole["equilibrium_stages"] == np.ceil(result["fractional_stages"])
    assert whole["reflux_ratio"] <= 2
    assert whole["profile"][-1]["x"] == pytest.approx(whole["bottoms"]["composition"], abs=1e-6)


@pytest.mark.slow
def test_range_of_distillate_runs_from_no_non_key_to_all() -> None:
    found = savarit.step(CASES / "ternary" / "case-02.toml")["distillate_range"]
    keys = 0.974 * 50 + 0.018 * 30
    assert [3600 * found["min"], 3600 * found["max"]] == pytest.approx([keys, keys + 20])


@pytest.mark.parametrize("mccabe_thiele", [False, True])
@pytest.mark.parametrize("entry", TABLE_I)
def test_table_i(entry: str, mccabe_thiele: bool) -> None:
    case = constant_alpha(2, {"feeds.main.entry": entry})
    result = savarit.step(case, mccabe_thiele=mccabe_thiele)
    assert printed(result) == TABLE_I[entry]
    assert result["equilibrium_stages"] == 13


@pytest.mark.parametrize("mccabe_thiele", [False, True])
@pytest.mark.parametrize(("entry", "reflux"), [("on", 6.1763), ("above", 4.9506)])
def test_table_ii(entry: str, reflux: float, mccabe_thiele: bool) -> None:
    # The caption says α = 4, but x = 0.7917 under y = 0.95 is α = 5. The refluxes are the text's.
    changes = {"feeds.main.entry": entry, "column.stages": 5, "specs.reflux_ratio": None}
    result = savarit.step(constant_alpha(5, changes), mccabe_thiele=mccabe_thiele)
    assert printed(result) == TABLE_II[entry]
    assert result["reflux_ratio"] == pytest.approx(reflux, abs=1e-4)


def test_changeover_point_is_their_eq_9b() -> None:
    # Half the feed is vapour with y = 2 - √2, and the distillate is 0.5 mol/s.
    point = savarit.step(constant_alpha())["changeovers"]["main"]
    assert point["component_flow"]["a"] == pytest.approx(0.5 * 0.95 - 0.5 * (2 - 2**0.5))
    assert point["flow"] == pytest.approx(0, abs=1e-12)
    assert point["composition"] is None
