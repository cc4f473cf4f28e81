"""A process case: its tables, its paths, and what is refused by name."""

import pickle

import pytest
from processes.processes import AROMATICS, CASES, HALVES, double_effect, load, train

import savarit
from savarit.case.network import Network
from savarit.report.case_text import as_toml

STREAM = HALVES | {"temperature": 300, "pressure": 1e5}


@pytest.mark.parametrize("name", ["extractive", "pressure-swing", "flash-recycle"])
def test_a_case_is_written_back_as_it_was(name, tmp_path):
    case = load(name)
    (tmp_path / "again.toml").write_text(as_toml(case.to_dict()), encoding="utf-8")
    assert savarit.load(tmp_path / "again.toml") == case == pickle.loads(pickle.dumps(case))


def test_an_outlet_that_no_feed_takes_is_a_product():
    assert list(Network(load("extractive")).products) == [
        "columns.extraction.distillate",
        "columns.recovery.distillate",
    ]


def test_values_are_set_by_path():
    case = load(
        "flash-recycle",
        {
            "units.heater.duty": "500 kW",
            "units.valve.pressure_drop": "1.8 bar",
            "Units.Mixer.feeds.fresh.composition.Benzene": "0.7",
            "columns.tower.specs.reflux_ratio": "5",
            "columns.tower.pressure_drop": "1 kPa",
        },
    )
    heater, valve = case.units["heater"], case.units["valve"]
    assert (heater.duty, heater.temperature, valve.pressure) == (5e5, None, None)
    assert case.input("columns.tower.pressure") == 1.2e5
    assert case.input("units.mixer.feeds.fresh.composition.toluene") == pytest.approx(0.2)
    assert case.input("specs.columns.tower.reflux_ratio") == 5


def test_fixed_shares_give_way_to_the_one_that_is_set():
    case = load("flash-recycle", {"units.splitter.outlets": {"purge": 0.7, "recycle": 0.3}})
    for changed in (case.updated, case.updated_si):
        shares = changed({"units.splitter.outlets.recycle": 0.1}).units["splitter"].outlets
        assert shares == pytest.approx({"purge": 0.9, "recycle": 0.1})


def test_a_column_may_hold_its_own_specs():
    tables = train().to_dict()
    own = {path: tables["specs"].pop(f"columns.first.{path}") for path in ["reflux_ratio"]}
    tables["columns"]["first"]["specs"] = own
    assert savarit.Case.from_dict(tables) == train()


SOLVENT = "columns.extraction.feeds.solvent"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {f"{SOLVENT}.from": "units.coler.outlet"},
            r'solvent.from: .* from nothing.*"units.cooler',
        ),
        ({f"{SOLVENT}.from": "columns.recovery.top"}, "It has: columns.recovery.distillate"),
        ({f"{SOLVENT}.from": None}, "feeds.solvent: this comes from nothing"),
        ({"units.cooler.feeds.inlet": None}, "units.cooler.outlet comes from nothing"),
        ({SOLVENT: None}, "units.cooler.outlet: this leads nowhere.*units.mixer.feeds.makeup"),
        (
            {"products": {"acetone": "columns.extraction.distillate"}},
            "columns.recovery.distillate: this leads nowhere",
        ),
        (
            {f"{SOLVENT}.from": "units.mixer.outlet"},
            "units.mixer.outlet already goes to columns.extraction.feeds.solvent",
        ),
        ({f"{SOLVENT}.flow": "5 kmol/h"}, "solvent.flow: a feed that comes from units.cooler"),
        ({"units.cooler.type": "heeter"}, 'units.cooler.type: .* Did you mean "heater"'),
        ({"units.cooler.efficiency": 0.5}, "units.cooler.efficiency: unknown key"),
        ({"units.coler.temperature": "300 K"}, 'units.coler: .* Did you mean "cooler"'),
        ({"columns.recovery.feeds.rich.stage": 99}, "columns.recovery.feeds.rich.stage: stage 99"),
        ({"specs.reflux_ratio": 2}, "name the column: columns.extraction.reflux_ratio"),
        ({"specs.columns.recovery.reflux_factor": 2}, "no minimum reflux of its own"),
        ({"specs.columns.recovery.condenser.duty": "1 MW"}, "a condenser's duty is negative"),
        ({"column.stages": 5}, r"column: .* under \[columns.NAME\]"),
        ({"columns": {f"c{k}": {} for k in range(13)}}, "columns: 13 are given; the limit is 12"),
        ({"units": {f"u{k}": {} for k in range(61)}}, "units: 61 are given; the limit is 60"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        load("extractive", changes)


def loop(fresh):
    back = {"back": {"from": "units.heater"}}
    return {
        "first": {"type": "flash", "pressure": 1e5, "feeds": back | fresh},
        "heater": {
            "type": "heater",
            "temperature": 360,
            "feeds": {"in": {"from": "units.first.liquid"}},
        },
    }


def test_a_loop_that_nothing_enters_comes_from_nothing():
    with pytest.raises(savarit.InvalidCaseError, match=r"first.feeds.back: .* from nothing"):
        savarit.Case(thermo=AROMATICS, units=loop({}))


def test_a_loop_that_nothing_leaves_leads_nowhere():
    units = loop({"fresh": STREAM})
    units["heater"]["feeds"]["top"] = {"from": "units.first.vapor"}
    with pytest.raises(savarit.InvalidCaseError, match=r"leads nowhere: .*units.heater.outlet"):
        savarit.Case(thermo=AROMATICS, units=units)


def test_a_pressure_that_nothing_sets_is_asked_for():
    pump = {"type": "pump", "feeds": {"in": STREAM}}
    with pytest.raises(savarit.InvalidCaseError, match=r"units.pump.pressure: this is missing"):
        savarit.Case(thermo=AROMATICS, units={"pump": pump})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reboiler": "hot"}, "colder than its own reboiler"),
        ({"reboiler": "cld"}, 'reboiler: there is no column "cld". Did you mean "cold"'),
        ({"approach": "0 K"}, "approach: .* at least 0.5 K"),
    ],
)
def test_a_bad_heat_match_is_refused(changes, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        double_effect({f"heat_integration.effect.{key}": v for key, v in changes.items()})


def test_the_freedoms_are_counted_over_the_whole():
    with pytest.raises(savarit.InvalidCaseError, match=r"too few.*reboiler of columns.second"):
        savarit.simulate(train({"specs.columns.second.reflux_ratio": None}))
    with pytest.raises(savarit.InvalidCaseError, match=r"too many.*heat_integration.effect"):
        savarit.simulate(double_effect({"units.splitter.outlets": {"first": 0.5, "second": 0.5}}))
    with pytest.raises(savarit.InvalidCaseError, match=r"columns.extraction.stages, .* a fixed"):
        savarit.simulate(load("extractive"))


@pytest.mark.parametrize(
    "study", ["limits", "step", "shortcut", "tradeoff", "sequence", "residue_map"]
)
def test_other_commands_take_one_column(study):
    with pytest.raises(savarit.InvalidCaseError, match="takes one column, and this case is a proc"):
        getattr(savarit, study)(CASES / "extractive.toml")
