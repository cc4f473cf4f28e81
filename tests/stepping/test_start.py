"""The profile that stepping hands to the column's equations."""

from typing import Any

import numpy as np
import pytest
from stepping.binaries import CASES, constant_alpha, fractions, methanol_water

import savarit
from savarit.models.layout import Layout
from savarit.models.profile import Profile
from savarit.solvers.column.conditions import conditions
from savarit.solvers.stepping.start import start_by_stepping
from savarit.thermo import mixture

TERNARY = savarit.load(CASES / "ternary" / "case-02.toml")


def start(case: savarit.Case, shares: Any, reflux: float, *rest: Any, **options: Any) -> Any:
    """``shares`` has a row of recoveries for each product but the bottoms."""
    given = conditions(case, mixture(case.thermo))
    shares = np.atleast_2d(shares)
    products = np.vstack([shares, 1 - shares.sum(axis=0)]) * given.component_flow
    return start_by_stepping(given, products, reflux, *rest, **options)


def assert_usable(profile: Profile, layout: Layout) -> None:
    assert len(profile.temperature) == layout.stages
    assert np.isfinite(profile.temperature).all()
    assert min(profile.liquid.min(), profile.vapor.min()) > 0
    for phase in (profile.x, profile.y):
        assert phase.min() >= 0
        assert phase.sum(axis=1) == pytest.approx(1)
    assert all(1 <= stage <= layout.stages for stage in layout.locations)


def test_layout_is_that_of_ledanois_table_i() -> None:
    assert start(constant_alpha(), [0.95, 0.05], 4)[1] == Layout(14, (8,))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"column.efficiency": 0.7},
        {"column.condenser": "partial", "column.pressure_drop": "1 kPa"},
        {"exchangers.heater.duty": "5 kW", "exchangers.heater.stage": 8},
        {"draws.side.phase": "vapor", "draws.side.flow": "0.05 mol/s", "draws.side.stage": 8},
    ],
    ids=str,
)
def test_true_products_give_the_solved_profile(changes: dict[str, Any]) -> None:
    specs = {"reflux_ratio": 2.0, "distillate.flow": 0.37}
    tables = methanol_water({"column.stages": 10, "feeds.main.stage": 6} | changes).to_dict()
    case = savarit.Case(**tables | {"specs": specs})
    solved = savarit.simulate(case)
    products = [solved["distillate"], *solved["draws"].values()]
    shares = [list(product["recovery"].values()) for product in products]
    layout = Layout(10, (6, *[8] * (len(case.draws) + len(case.exchangers))))
    profile, _ = start(case, shares, 2.0, layout)
    assert profile.x[:, 0] == pytest.approx(fractions(solved, "x", "methanol"), abs=0.01)
    assert profile.liquid == pytest.approx([s["liquid_flow"] for s in solved["profile"]], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("level", ["rigorous", "semi-rigorous", "approximate"])
def test_each_level_finds_the_layout_and_starts_a_design(level: str) -> None:
    profile, layout = start(TERNARY, [0.974, 0.995, 0.018], 2, level=level)
    assert layout == Layout(13, (7,))
    assert_usable(profile, layout)
    assert savarit.design(TERNARY, start=level)["equilibrium_stages"] == 12


@pytest.mark.parametrize("layout", [None, Layout(2, (2,)), Layout(3, (1,)), Layout(90, (80,))])
@pytest.mark.parametrize("reflux", [0.01, 0.5, 1e3])
def test_a_poor_estimate_still_gives_a_usable_profile(layout: Layout | None, reflux: float) -> None:
    case = TERNARY.updated({"feeds.main.q": -0.2, "feeds.main.entry": "above"})
    profile, found = start(case, [0.999, 0.3, 1e-9], reflux, layout, max_stages=50)
    assert found == layout or (layout is None and found.stages <= 50)
    assert_usable(profile, found)


def test_side_streams_fall_in_the_order_of_their_compositions() -> None:
    lean = {"flow": "1 mol/s", "composition": {"a": 0.25, "b": 0.75}, "q": 1}
    draw = {"phase": "liquid", "flow": "0.1 mol/s"}
    case = constant_alpha(2, {"feeds.main.flow": "2 mol/s", "feeds.lean": lean, "draws.side": draw})
    profile, layout = start(case, [[0.88, 0.02], [0.08 / 1.25, 0.02 / 1.75]], 6)
    main, second, side = layout.locations
    assert 1 < side < main < second < layout.stages
    assert profile.x[side - 1, 0] <= 0.8 < profile.x[side - 2, 0]


def test_a_column_without_a_condenser_is_left_to_other_starts() -> None:
    case = constant_alpha(2, {"specs.reflux_ratio": None, "column.condenser": "none"})
    with pytest.raises(savarit.NotConvergedError, match="condenser and a reboiler"):
        start(case, [0.9, 0.3], 1)
