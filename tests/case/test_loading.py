import json
import pickle
import subprocess
import sys

import pytest

from savarit.case import Case, Range, formats, limits, load
from savarit.errors import InvalidCaseError


def test_a_file_is_read_into_si(case):
    feed = case.feeds["main"]
    assert (feed.flow, feed.temperature) == (pytest.approx(25), 353.15)
    assert (case.column.pressure, case.column.stages) == (101325, Range(6, 40))
    assert case.specs["distillate.recovery.benzene"] == Range(min=0.974)
    assert (case.design.sense, case.design.weights) == ("minimize", {"cost.total": 1})
    assert case.display_units == {"pressure": "atm", "molar_flow": "kmol/h", "temperature": "°C"}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(case, text, save, encoding, line_end):
    assert load(save(text.replace("\n", line_end).encode(encoding))) == case


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[thermo]\n", "[thermo]\nExcess-Enthalpy = 'Yes'\n"),
        ('model = "nrtl"', 'MODEL = " NRTL "'),
        ("[feeds.main]", "[Feeds.main]"),
        (" ", "\u00a0"),
        ("benzene = 0.5", '" Benzene" = "50 %"'),
        ("min = 0.974", 'Minimum = "0,974"'),
        ("distillate.recovery.benzene =", '"Distillate.Recovery.BENZENE" ='),
        ("toluene = { min = 0.982 }", "toluene.min = 0.982"),
        ("bottoms.recovery.toluene", "[specs.bottoms.recovery]\ntoluene"),
        ("[specs]", '[design]\nminimise = "Cost.Total"\n[specs]'),
        ("title", "format = 1\ntitle"),
    ],
)
def test_other_spellings_give_the_same_case(case, text, save, old, new):
    assert old in text
    assert load(save(text.replace(old, new))) == case


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("pressure =", "presure =", 'column.presure: .*Did you mean "pressure"'),
        ("[column]", "[colum]", 'Did you mean "column"'),
        ('"nrtl"', '"nrlt"', 'thermo.model: .*Did you mean "nrtl"'),
        ('model = "nrtl"', "", "thermo.model: name the model that the pairs are for"),
        ('"nrtl"', '"srk"', "thermo.pairs.0.b: srk has no such parameter"),
        ('"1 atm"', "101325", "column.pressure: 101325 has no unit"),
        ('"1 atm"', '"1 kmol/h"', "column.pressure: .*not pressure"),
        ('"1 atm"', '"-2 barg"', "column.pressure: .*above 0 Pa absolute"),
        ('"1 atm"', '["1 atm", "2 atm"]', "column.pressure: .*one value for each stage"),
        ('"1 atm"', "1 atm", r"line 13 .*`pressure = 1 atm`.*in quotes"),
        ('"1 atm"', "“1 atm”", "line 13 .*straight quotes"),
        ('"1 atm"', '"1 atm"\nPressure = "2 atm"', "column.pressure: .*twice"),
        ('"1 atm"', '"1 atm"\nefficiency = [0.5, 0.6, 0.7]', "3 values are given for 2 sections"),
        ("toluene = 0.3", "toluene = 0.2", "feeds.main.composition: .*sum to 0.9,"),
        ("toluene = 0.3", "tolune = 0.3", 'composition.tolune: .*Did you mean "toluene"'),
        ("toluene = 0.3", "toluene = true", "composition.toluene: true is not a number"),
        ("toluene = 0.3", "toluene = nan", "composition.toluene: nan is not a finite"),
        ("toluene = 0.3", 'toluene = "30 wt%"', "mass basis.*mass_composition"),
        ("recovery.benzene", "recovery.benzine", 'specs.distillate.recovery.benzine: .*"benzene"'),
        ("recovery.benzene", "purity.benzene", 'Did you mean "composition"'),
        ("min = 0.974", "min = 97.4", r'benzene.min: .*"97.4 %"'),
        ("min = 6", "min = 60", r"column.stages: min \(60\) is above max \(40\)"),
        ("min = 6", "min = 6.5", "column.stages.min: .*whole"),
        ("max = 40", "max = 1001", "column.stages.max: .*at most 1000"),
        ("[specs]", "stage = 41\n[specs]", "feeds.main.stage: stage 41 is outside"),
        ("[specs]", "q = 1\n[specs]", "feeds.main: q and temperature are given together"),
        ('temperature = "80 °C"', "", "feeds.main: the thermal state is missing"),
        ("[feeds.main]", "[feeds]", r"\[feeds.main\]"),
        ("[specs]", '[specs]\ncondenser.duty = "1 MW"', "specs.condenser.duty: .*negative"),
        ("[specs]", '[specs]\nprofile.41.temperature = "1 K"', "from 1 to 40"),
        ('"toluene"]', '"toluene", "Benzene"]', "thermo.components: .*twice"),
        ("[156.57, -24.79]", "156.57", "thermo.pairs.0.b: this needs two values"),
        ("title", "format = 2\nnovelty = 1\ntitle", "^format: .*Upgrade"),
    ],
)
def test_bad_input_names_the_field_and_the_mend(text, save, old, new, said):
    assert old in text
    with pytest.raises(InvalidCaseError, match=said) as caught:
        load(save(text.replace(old, new)))
    assert "\n" not in caught.value.message
    assert pickle.loads(pickle.dumps(caught.value)).message == caught.value.message


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "holds no case"),
        (b"PK\x03\x04", "workbook"),
        ('\ntitle = "Колонна"'.encode("cp1251"), "line 2 .*UTF-8"),
        ('{"title": "a", "title": "b"}', '"title" is given twice'),
        ('{"title": "a",\n}', "not valid JSON"),
        ("#" * (limits.MAX_CASE_BYTES + 1), "limit of 1 MB"),
        ("a = " + "[" * 50_000, "nested"),
        ("a = " + "[" * 20 + "]" * 20, "nested"),
        ("a." * 100_000 + "a = 1", "nested"),
        ('{"a":' * 50_000, "nested"),
        ("a = " + "9" * 10_000, "digits"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_unreadable_files_are_refused(save, content, said):
    with pytest.raises(InvalidCaseError, match=said):
        load(save(content))


def test_a_missing_file_suggests_its_neighbour(save):
    with pytest.raises(InvalidCaseError, match=r'no such file.*"case\.toml"'):
        load(save("").with_name("csae.toml"))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"thermo.components": [f"c{i}" for i in range(201)]}, "from 1 to 200"),
        ({"draws": {f"d{i}": {} for i in range(51)}}, "limit is 50"),
        ({"thermo.data.benzene.vapor_pressure": "T+" * 1001}, "limit is 2000"),
    ],
)
def test_limits(case, changes, said):
    with pytest.raises(InvalidCaseError, match=said):
        case.updated(changes)


def test_an_older_format_is_migrated(case, monkeypatch):
    tables = case.to_dict()
    tables["tower"] = tables.pop("column")
    monkeypatch.setattr(formats, "FORMAT", 2)
    monkeypatch.setitem(formats.MIGRATIONS, 1, lambda old: {"column": old.pop("tower")} | old)
    assert Case(**tables).column == case.column


def test_a_case_survives_json_and_pickle(case, save):
    rich = case.updated(
        {
            "column.subcooling": "7.3 degF",
            "feeds.second": {"component_flow": {"benzene": "1 kg/h", "toluene": 0.3}, "q": 1},
            "draws.side": {"phase": "Vapour", "flow": {"max": "17 lb/h"}},
            "exchangers.pump.duty": "-0.3 MMBtu/h",
            "specs.bottoms.flow": "2 t/h",
            "design.maximize": {"reboiler": {"duty": -1e-3}, "stages": -2},
            "thermo.data.toluene.molar_mass": "92.14 g/mol",
            "cost.utilities.cooling_water.price": "0.5 $/MMBtu",
        }
    ).updated_si({"column.pressure": 123456.789012345678, "cost.hours": 7000})
    again = load(save(json.dumps(rich.to_dict()), "case.json"))
    assert again == rich != case
    assert again.specs["bottoms.mass_flow"] == pytest.approx(2000 / 3600)
    assert again.feeds["second"].component_mass_flow == {"benzene": pytest.approx(1 / 3600)}
    assert again.display_units["temperature"] == "°C"
    assert hash(again.thermo) == hash(rich.thermo)
    assert pickle.loads(pickle.dumps(rich)).to_dict() == rich.to_dict()


def test_a_change_to_one_cases_utilities_reaches_no_other():
    thermo = {"components": ["benzene", "toluene"]}
    del Case(thermo=thermo).cost.utilities["cooling_water"]
    fresh = Case(thermo=thermo)
    assert "cooling_water" in fresh.cost.utilities
    assert "cost" not in fresh.to_dict()


def test_python_takes_bare_numbers_as_si():
    case = Case(
        thermo={"model": "Constant alpha", "volatility": {"a": 2, "b": 1}},
        feeds={"f": {"flow": Range(1, 2), "composition": {"A": 0.3333, "b": 0.6666}, "q": 1}},
        specs={"reboiler.duty": 5e4},
    )
    assert (case.thermo.components, case.column.pressure) == (("a", "b"), 101325)
    assert (case.feeds["f"].flow, case.specs) == (Range(1, 2), {"reboiler.duty": 5e4})
    assert case.feeds["f"].composition == pytest.approx({"a": 1 / 3, "b": 2 / 3})


def test_loading_imports_nothing_heavy(text, save):
    code = "import sys, savarit.case as c; c.load(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, save(text)], text=True).split()
    assert not {"pint", "numpy", "sympy"} & set(modules)


def test_what_is_not_a_case_file_is_named(case, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(json.dumps({"status": "solved", "study": "design", "case": case.to_dict()}))
    with pytest.raises(InvalidCaseError, match="saved result"):
        load(path)
    with pytest.raises(InvalidCaseError, match=r"Case\(\*\*tables\)"):
        load(case.to_dict())


def test_a_bare_molar_mass_in_grams_is_refused(case):
    thermo = case.to_dict()["thermo"] | {"data": {"benzene": {"molar_mass": 78.1}}}
    with pytest.raises(InvalidCaseError, match="molar_mass"):
        Case(thermo=thermo)
