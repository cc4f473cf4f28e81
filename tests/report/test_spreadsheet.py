import csv
import io
import math

import pytest

from savarit.report.spreadsheet import cell, to_csv


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx", "＝1"])
def test_text_that_a_spreadsheet_would_run_is_marked_as_text(text):
    assert cell(text) == "'" + text


def test_no_formula_follows_a_semicolon():
    assert cell("a;=1+1") == "a;'=1+1"


def test_numbers_keep_every_digit_and_their_sign():
    assert [cell(value) for value in (-1 / 3, -2, math.nan, None)] == [
        "-0.3333333333333333",
        "-2",
        "",
        "",
    ]


def test_headers_have_units_and_rows_may_differ():
    text = to_csv([{"flow.a": 1.5, "=x": 'a,"b"'}, {"z": 2}], {"flow": "mol/s"})
    assert list(csv.reader(io.StringIO(text))) == [
        ["flow.a [mol/s]", "'=x", "z"],
        ["1.5", 'a,"b"', ""],
        ["", "", "2"],
    ]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert to_csv([{"α": 1}]).startswith("\ufeff")
    assert to_csv([{"a": 1}]).startswith("a")
