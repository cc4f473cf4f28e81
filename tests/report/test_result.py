import json
import math
import pickle
import tomllib

import numpy as np
import pytest
from report.columns import CASES, FIXTURES, column

from savarit import Case, InvalidCaseError, Result, load, load_result
from savarit.report import formats
from savarit.report.case_text import as_toml


def test_a_path_reaches_names_with_dots_and_counts_stages_from_one():
    result = Result({"x": {"1.2-diol": {"a": 5}, "1": {}}, "profile": [{"t": 1}], "points": [7, 8]})
    assert result["x.1.2-diol.a"] == 5
    assert result["profile.1.t"] == result["profile"][0]["t"] == 1
    assert result["points.1"] == 8
    for absent in ("profile.0.t", "profile.2", "x.1.3", "points.-1", "status.x", 3):
        assert absent not in result


def test_the_json_is_strict_and_is_a_copy():
    result = Result({"a": np.array([1.0, math.nan]), "b": (np.int64(2), math.inf), "c": np.True_})
    data = result.to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == {
        **{"format": 1, "status": "solved", "message": "", "warnings": []},
        **{"a": [1.0, None], "b": [2, None], "c": True},
    }
    data["warnings"].append("changed")
    assert result["warnings"] == []


@pytest.mark.parametrize("name", ["binary", "hostile"])
def test_a_result_comes_back_whole_from_a_file_and_from_a_pickle(name, tmp_path):
    result = column(name)
    result.save(tmp_path / "saved.json")
    for copy in (load_result(tmp_path / "saved.json"), pickle.loads(pickle.dumps(result))):
        assert copy.to_dict() == result.to_dict()
        assert copy.case == result.case
        assert str(copy) == str(result)


def test_json_that_powershell_saved_as_utf16_opens(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(column("alpha").to_dict()), encoding="utf-16")
    assert load_result(tmp_path / "r.json")["stages"] == 10


def test_a_saved_result_and_case_of_format_1_open_whole():
    """These two files stand for what users have saved. Never write them anew."""
    path = FIXTURES / "result-format-1.json"
    result = load_result(path)
    assert result.to_dict() == json.loads(path.read_text())
    assert result.case == load(FIXTURES / "case-format-1.toml")
    assert result["distillate.recovery.benzene"] == pytest.approx(0.974)


def test_an_old_format_is_migrated_step_by_step(monkeypatch):
    monkeypatch.setattr(formats, "RESULT_FORMAT", 3)
    monkeypatch.setitem(formats.MIGRATIONS, 1, lambda data: {**data, "steps": ["a"]})
    monkeypatch.setitem(
        formats.MIGRATIONS, 2, lambda data: {**data, "steps": [*data["steps"], "b"]}
    )
    result = load_result(FIXTURES / "result-format-1.json")
    assert (result["format"], result["steps"]) == (3, ["a", "b"])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"format": 2, "status": "solved"}', "Upgrade"),
        ('{"format": "1", "status": "solved"}', "whole number"),
        ('{"format": 1, "thermo": {}}', "not a saved result"),
        ("[thermo]", "not JSON"),
        ("[" * 100_000, "not JSON"),
        (None, "Cannot read"),
    ],
    ids=["newer", "odd format", "a case", "toml", "deep", "absent"],
)
def test_what_is_no_result_is_refused(text, reason, tmp_path):
    if text is not None:
        (tmp_path / "r.json").write_text(text)
    with pytest.raises(InvalidCaseError, match=reason):
        load_result(tmp_path / "r.json")


def test_a_saved_failure_opens_and_shows_its_reason(tmp_path):
    failure = {"format": 1, "status": "infeasible", "message": "Too few stages.", "warnings": []}
    (tmp_path / "r.json").write_text(json.dumps(failure))
    assert "Too few stages." in str(load_result(tmp_path / "r.json"))


def test_the_dataframe_is_the_profile():
    pytest.importorskip("pandas")
    result = column("binary")
    frame = result.to_dataframe()
    assert frame["stage"].tolist() == list(range(1, 15))
    assert frame["x.benzene"][6] == result["profile.7.x.benzene"]


def test_the_case_in_a_report_can_be_run_again():
    thermo = {
        "components": ["ethanol", "ethyl acetate"],
        "model": "nrtl",
        "pairs": [{"components": ["ethanol", "ethyl acetate"], "b": [1e-7, -20.5]}],
        "data": {"ethyl acetate": {"molar_mass": "88 g/mol"}},
    }
    cases = [*map(Case.from_dict, CASES.values()), Case(title='a "b" \\ é', thermo=thermo)]
    for case in [*cases, column("design").case]:
        assert Case.from_dict(tomllib.loads(as_toml(case.to_dict()))) == case
