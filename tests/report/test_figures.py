import numpy as np
import pytest
from report.columns import column

from savarit import Result
from savarit.report.figures.column import key_components, solute
from savarit.report.figures.style import label

PROFILES = {"sketch", "flows", "liquid_composition", "vapor_composition"}
EXPECTED = {
    "alpha": {"enthalpy_composition", "mccabe_thiele"},
    "tall": {"enthalpy_composition", "mccabe_thiele"},
    "binary": {"enthalpy_composition", "mccabe_thiele", "txy", "temperature"},
    "design": {"prism", "triangle", "mccabe_thiele", "temperature", "designs_tried"},
    "twenty": {"mccabe_thiele"},
    "absorber": {"mccabe_thiele", "temperature"},
    "pure": {"temperature"},
}


def trace(figure, name):
    return next(figure.select_traces({"name": name}))


def polylines(line, axes="xy"):
    points = np.array([line[axis] for axis in axes], dtype=float).T
    return [part[:-1] for part in np.split(points, np.flatnonzero(np.isnan(points[:, 0])) + 1)[:-1]]


def distance_from_line(point, line):
    direction = (line[1] - line[0]) / np.linalg.norm(line[1] - line[0])
    offset = point - line[0]
    return np.linalg.norm(offset - offset @ direction * direction)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_column_gets_the_figures_that_suit_it(name):
    assert set(column(name).figures()) == PROFILES | EXPECTED[name]


def test_mccabe_thiele_is_the_textbook_construction():
    """Volatility 2.5, reflux ratio 3, half the feed distilled, z and q both 0.5."""
    result = column("alpha")
    figure = result.figures()["mccabe_thiele"]
    x, y = polylines(trace(figure, "Equilibrium"))[0].T
    assert y == pytest.approx(2.5 * x / (1 + 1.5 * x), abs=1e-9)
    top = result["distillate.composition.light"]
    rectifying, changeover, stripping = polylines(trace(figure, "Operating lines"))
    assert rectifying[:, 1] == pytest.approx(0.75 * rectifying[:, 0] + top / 4)
    assert stripping[:, 1] == pytest.approx((4 * stripping[:, 0] - (1 - top)) / 3)
    assert np.diff(changeover[:, 1]) == pytest.approx(np.diff(changeover[:, 0]))  # L = V there
    flashed = 1 / (1 + np.sqrt(2.5))
    (feed_line,) = polylines(trace(figure, "Feed (q-line)"))
    assert feed_line == pytest.approx(np.array([[0.5, 0.5], [flashed, 1 - flashed]]), abs=1e-3)
    (stairs,) = polylines(trace(figure, "Stages"))
    assert stairs[[0, -1]] == pytest.approx(np.array([[top, top], [1 - top, 1 - top]]))
    assert len(stairs) == 2 * 9 + 1
    assert (np.abs(np.diff(stairs, axis=0)).min(axis=1) < 1e-9).all()


@pytest.mark.slow
def test_the_top_difference_point_is_the_distillate_plus_the_heat_removed():
    result = column("binary")
    figure = result.figures()["enthalpy_composition"]
    top = result["distillate"]
    expected = (
        top["composition"]["benzene"],
        top["enthalpy"] - result["condenser.duty"] / top["flow"],
    )
    expected = np.array(expected) / (1, 1000)
    points = trace(figure, "Difference points")
    assert (points.x[0], points.y[0]) == pytest.approx(expected)
    lines = polylines(trace(figure, "Operating lines"))
    assert len(lines) == 13
    assert np.array(lines[:3])[:, 1] == pytest.approx(np.array([expected] * 3))
    balances = polylines(trace(figure, "Overall balance"))
    assert len(balances) == 4  # two for the draw and two for the feed
    for above, below in (balances[:2], balances[2:]):
        assert distance_from_line(below[1], above) < 1e-6


def test_tie_lines_end_on_the_saturation_curves():
    figure = column("binary").figures()["enthalpy_composition"]
    ties = np.array(polylines(trace(figure, "Tie lines")))
    assert len(ties) == 14
    for end, name in enumerate(("Saturated liquid", "Saturated vapour")):
        curve = trace(figure, name)
        assert np.interp(ties[:, end, 0], curve.x, curve.y) == pytest.approx(
            ties[:, end, 1], abs=0.01
        )


def test_txy_ends_at_the_normal_boiling_points():
    curve = trace(column("binary").figures()["txy"], "Saturated liquid")
    assert (curve.y[0], curve.y[-1]) == pytest.approx((110.6, 80.1), abs=0.3)


def test_the_curves_of_a_gas_run_smoothly_through_its_stages():
    figure = column("gas").figures()["txy"]
    vapors = np.array(polylines(trace(figure, "Stages")))[:, 1]
    curve = trace(figure, "Saturated vapour")
    assert np.interp(vapors[:, 0], curve.x, curve.y) == pytest.approx(vapors[:, 1], abs=0.05)


def test_the_ternary_diagrams_hold_the_balance_and_the_azeotrope():
    figures = column("design").figures()
    points = trace(figures["prism"], "Difference points")
    streams = trace(figures["prism"], "Feeds and products")
    feed = np.array([streams.x[0], streams.y[0], streams.z[0]])
    assert distance_from_line(feed, np.array([points.x, points.y, points.z]).T) < 1e-6
    for name in ("Saturated liquid", "Saturated vapour"):
        assert len(trace(figures["prism"], name).i) == 16**2
    # Benzene and cyclohexane boil together at 77.6 °C and 54 mol % benzene.
    azeotrope = trace(figures["triangle"], "Azeotrope, unstable node")
    assert (azeotrope.a[0], azeotrope.c[0]) == pytest.approx((0.54, 0), abs=0.03)
    _, to_top, to_bottom = polylines(trace(figures["triangle"], "Mass balance"), "abc")
    assert distance_from_line(to_bottom[1], to_top) < 1e-8


def test_the_search_shows_the_best_design_of_each_stage_count():
    def tried(stages, feed, objective):
        return {"stages": stages, "locations": {"feeds.main": feed}, "objective": objective}

    designs = [tried(22, 9, 105.0), tried(22, 10, 103.0), tried(23, 14, 100.0), tried(9, 4, None)]
    data = {**column("design").to_dict(), "objective": 100.0, "solver": {"designs_tried": designs}}
    figure = Result(data).figures()["designs_tried"]
    best = trace(figure, "Best tried")
    assert (best.x, best.y) == ((22, 23), (103, 100))
    assert trace(figure, "No solution").x == (9,)


def test_the_keys_are_those_specified_or_else_those_at_the_split():
    twenty = column("twenty")
    recoveries = {"specs.bottoms.recovery.cut 15": 0.9, "specs.distillate.recovery.cut 3": 0.9}
    assert key_components(twenty, twenty.case.updated(recoveries)) == ("cut 3", "cut 15")
    assert key_components(twenty, twenty.case) == ("cut 9", "cut 10")
    assert solute(column("absorber")) == "n-pentane"


def test_a_label_holds_no_markup():
    assert label("<b>&%{x}$") == "&lt;b&gt;&amp;&#37;{x}&#36;"
