"""Internals in derivatives, sweeps, a user's model, a process and the report."""

import numpy as np
import pyomo.environ as pyo
import pytest
from internals_support import aromatics

import savarit
from savarit.report import contents

pytestmark = pytest.mark.slow
RATE_BASED = {"type": "valve", "model": "rate-based", "diameter": "1.1 m", "weir_height": "50 mm"}


def test_derivatives_are_those_of_differences():
    case = aromatics(**RATE_BASED)
    outputs = [
        "internals.main.flooding",
        "bottoms.pressure",
        "profile.6.murphree.toluene",
        "cost.total",
    ]
    inputs = ["internals.main.diameter", "internals.main.weir_height", "cost.tray_spacing"]
    found = savarit.sensitivity(case, outputs, inputs)
    for path in inputs:
        step = 1e-4 * case.input(path)
        above, below = (
            savarit.simulate(case.updated_si({path: case.input(path) + s})) for s in (step, -step)
        )
        for output in outputs:
            expected = (above[output] - below[output]) / (2 * step)
            slope = found["derivatives"][output][path]
            assert slope == pytest.approx(expected, rel=5e-3, abs=1e-9), (output, path)


def test_a_sweep_over_the_diameter():
    case = aromatics(type="sieve", diameter="1 m")
    result = savarit.sweep(
        case, ["internals.main.diameter=1 m:2 m:3"], of=["internals.main.flooding"]
    )
    flooding = np.array([point["internals.main.flooding"] for point in result["points"]])
    assert flooding * [1, 2.25, 4] == pytest.approx(flooding[0], rel=0.03)


@pytest.mark.parametrize(
    "section", [RATE_BASED, {"packing": "pall-metal-25", "model": "rate-based", "height": "6 m"}]
)
def test_a_results_model_holds_its_column(section):
    result = savarit.simulate(aromatics(**section))
    column = result.model().column
    for path in (
        "internals.main.flooding",
        "cost.items.packing",
        "cost.items.shell",
        "size.height",
    ):
        assert pyo.value(column.quantity(path)) == pytest.approx(
            result[path], rel=1e-3, abs=1e-9
        ), path
    assert column.result()["bottoms.composition.benzene"] == pytest.approx(
        result["bottoms.composition.benzene"]
    )


def test_a_users_model_can_size_the_shell():
    model = pyo.ConcreteModel()
    case = aromatics(type="sieve", diameter={"min": "0.5 m", "max": "3 m"})
    model.column = savarit.ColumnBlock(case=case)
    model.limit = pyo.Constraint(expr=model.column.quantity("internals.main.pressure_drop") <= 9000)
    model.objective = pyo.Objective(expr=model.column.quantity("cost.capital"))
    savarit.optimize(model)
    assert model.column.result()["internals.main.pressure_drop"] == pytest.approx(9000, rel=1e-5)


def test_a_column_of_a_process_has_internals():
    alone = aromatics(
        {"feeds.main.flow": "2500 kmol/h", "specs.distillate.flow": "1000 kmol/h"},
        type="sieve",
        model="efficiency",
    )
    tables = alone.to_dict()
    column = tables["column"] | {"feeds": tables["feeds"], "internals": tables["internals"]}
    specs = {f"columns.one.{path}": value for path, value in tables["specs"].items()}
    process = savarit.simulate(
        savarit.Case(thermo=tables["thermo"], columns={"one": column}, specs=specs)
    )
    expected = savarit.simulate(alone)
    for path in ("internals.main.diameter", "cost.total", "bottoms.composition.benzene"):
        assert process[f"columns.one.{path}"] == pytest.approx(expected[path], rel=1e-5), path


def test_the_report_has_data_sheets_and_windows(tmp_path):
    sections = {"<b>top": {"type": "sieve", "model": "efficiency", "above": "main"}}
    sections["bottom"] = {"packing": "pall-metal-50", "below": "main", "model": "rate-based"}
    savarit.simulate(savarit.Case(**aromatics().to_dict(), internals=sections)).save(
        tmp_path / "a.json"
    )
    result = savarit.load_result(tmp_path / "a.json")
    result.report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Internals &lt;b&gt;top: sieve trays" in page and "Internals bottom: packed bed" in page
    assert "Chan and Fair (1984)" in page and "<b>top" not in page
    assert (
        contents.rows(result)[3]["hydraulics.flooding"]
        == result["profile"][3]["hydraulics"]["flooding"]
    )

    window = result.figures()["window_<b>top"]
    assert [step.label for step in window.layout.sliders[0].steps] == [str(k) for k in range(2, 11)]
    lines = {trace.name: np.array([trace.x, trace.y], float) for trace in window.data}
    (liquid,), (vapor,) = lines["Operating point"]
    # At these loads Fair's capacity hardly depends on the liquid.
    assert vapor / np.interp(liquid, *lines["Flooding"]) == pytest.approx(0.8, abs=0.02)
    assert np.interp(liquid, *lines["Weeping"]) < vapor


def test_a_flooded_column_of_a_process_is_rated_and_reported():
    tables = aromatics(type="sieve", diameter="0.9 m").to_dict()
    column = tables["column"] | {"feeds": tables["feeds"], "internals": tables["internals"]}
    specs = {f"columns.one.{path}": value for path, value in tables["specs"].items()}
    result = savarit.simulate(
        savarit.Case(thermo=tables["thermo"], columns={"one": column}, specs=specs)
    )
    assert any("floods on stages 2 to" in warning for warning in result["warnings"])
    assert "Internals main: sieve trays" in str(result)
    assert "columns.one.window_main" in result.figures()
