import pytest
from report.columns import column

from savarit import Result
from savarit.report import contents


def block(result, title):
    return next(block for block in contents.blocks(result) if block.title == title)


def changed(name, **values):
    return Result({**column(name).to_dict(), **values})


def test_a_design_is_told_in_the_order_that_it_is_asked_about():
    assert [block.title for block in contents.blocks(column("design"), brief=True)] == [
        "Design",
        "Streams",
        "Duties",
        "Size and cost",
        "Stages",
        "Active limits",
        "Next-best designs",
        "Warnings",
        "Data sources",
        "Independent check: passed",
    ]


def test_the_answer_is_in_the_units_of_the_case():
    answer = dict(block(changed("binary", reflux_factor=1.3), "Column").shown())
    assert answer["Distillate"] == "40.000 kmol/h"
    assert answer["Draw side"] == "stage 4, 12.000 kmol/h"
    assert answer["Exchanger heater"] == "stage 11, 200.00 kW"
    assert answer["R/Rmin"] == "1.300"


@pytest.mark.parametrize(
    ("path", "value", "marginal", "shown"),
    [
        ("distillate.recovery.benzene", 0.999, 2e6, ["0.99900", "+0.0001", "+200"]),
        ("distillate.flow", 50 / 3.6, -36.0, ["50.000 kmol/h", "+1 kmol/h", "-10.0"]),
        ("column.pressure", 202650.0, 2.0, ["2.0000 atm", "+0.1 atm", "+20,265"]),
        ("reboiler.temperature", 373.15, 7.0, ["100.00 °C", "+1 °C", "+7.00"]),
    ],
)
def test_a_limit_is_priced_over_a_small_step_in_its_own_unit(path, value, marginal, shown):
    limit = {"path": path, "bound": "max", "value": value, "marginal": marginal}
    table = block(changed("design", active_limits=[limit]), "Active limits")
    assert table.shown() == [[path, "at most", *shown]]


def test_a_feeds_heater_is_listed_unless_it_is_idle():
    def units_listed(duty):
        feeds = {"main": {**column("design")["feeds.main"], "duty": duty}}
        return [row[0] for row in block(changed("design", feeds=feeds), "Duties").rows]

    assert units_listed(5e4) == ["Condenser", "Reboiler", "Feed main"]
    assert units_listed(1e-9) == ["Condenser", "Reboiler"]


def test_an_interrupted_design_and_one_at_the_end_of_its_range_say_so():
    assert "Interrupted" in block(changed("design", optimality="interrupted"), "Design").note
    assert "column.stages" in block(changed("design", stages=40), "Design").note
    assert "column.stages" not in block(column("design"), "Design").note


def test_estimated_parameters_are_named_and_a_failed_check_stands_out():
    text = str(changed("design", check={"equilibrium": 0.1, "passed": False}))
    assert "regressed from Dortmund UNIFAC: benzene/cyclohexane, cyclohexane/toluene" in text
    assert "Independent check: FAILED" in text


def test_what_a_column_lacks_is_left_out():
    assert "°C" not in str(column("alpha"))
    absorber = str(column("absorber"))
    assert "Reflux" not in absorber
    assert "Duties" not in absorber
    assert "None" not in absorber
