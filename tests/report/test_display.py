import pytest

from savarit import Case
from savarit.report.blocks import Facts, Table, Text, Units, fraction, number
from savarit.report.display import block_lines, join


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.23456789, "1.2346"),
        (-1234567.8, "-1,234,568"),
        (9.999999, "10.000"),
        (0.00123456, "0.0012346"),
        (1.23456e-7, "1.235e-07"),
        (-0.0, "0"),
        (float("inf"), "inf"),
        (None, "–"),
    ],
)
def test_numbers_have_five_figures(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.974, "0.97400"), (1e-12, "1.00e-12"), (1 - 1.2e-6, "0.9999988"), (1.0, "1.00000")],
)
def test_a_trace_is_never_zero_and_a_purity_never_one(value, text):
    assert fraction(value) == text


def units_of(flow, pressure):
    thermo = {"components": ["benzene", "toluene"], "model": "ideal"}
    feed = {"flow": flow, "composition": {"benzene": 1}, "q": 1}
    return Units(Case(thermo=thermo, column={"pressure": pressure}, feeds={"main": feed}))


def test_a_case_in_pounds_is_answered_in_its_own_system():
    units = units_of("100 lbmol/h", "36 psig")
    assert units.text(101325 + 10 * 6894.757, "pressure") == "10.000 psig"
    assert units.text(453.59237 / 3600, "molar_flow") == "1.0000 lbmol/h"
    assert units.text(373.15, "temperature") == "212.00 °F"
    assert units.text(0.3048, "length") == "1.00 ft"
    assert units.scale("temperature") == pytest.approx(1.8)


def test_dimensions_that_a_metric_case_never_used_have_everyday_units():
    units = units_of("1 mol/s", "1 atm")
    assert units.text(-2.5e6, "power") == "-2,500.0 kW"
    assert units.text(273.15, "temperature") == "0.00 °C"
    assert units.text(None, "power") is None


@pytest.mark.parametrize("width", [5, 20, 40, 200])
def test_no_width_costs_a_digit(width):
    rows = [[row, *(1234567.0 * row + column for column in range(9))] for row in (1, 2)]
    blocks = [Table("T", ["n", *"abcdefghi"], rows), Facts("F", [("a long label", 7654321.0)])]
    lines = block_lines(blocks, width)
    words = join(lines).split()
    assert all(f"{value:,.0f}" in words for row in rows for value in row)
    assert "7,654,321" in words
    assert max(len(line.text) for line in lines) <= max(width, 26)


def test_text_is_fitted_to_the_encoding_before_it_is_aligned():
    table = Table("Δ", ["name", "T\n°C"], [["水", 1.0], ["α", 20.0]])
    lines = [line.text for line in block_lines([table], 80, "ascii")]
    assert "".join(lines).isascii()
    assert "degC" in lines[3]
    assert len({len(line) for line in lines[2:]}) == 1


def test_markup_stays_text_and_control_codes_go():
    text = join(block_lines([Text("[red]x[/]", "a\x1b[2Jb")], 80))
    assert "[red]x[/]" in text
    assert "\x1b" not in text
