"""Names, pure-component data and their estimates."""

import json
import math
import random
import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from thermo_support import ATM, R, mix

import savarit
from savarit.case.thermo_spec import CompoundData
from savarit.cli import main
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.thermo import groups
from savarit.thermo.components import Component
from savarit.thermo.curves import sampled
from savarit.thermo.databank import chemsep, compounds, names, subgroups, table
from savarit.thermo.records import COMMON

DATA = Path(__file__).parents[1] / "data" / "mixtures"
TYPED = [
    (word, line.split()[0])
    for line in (DATA / "names.txt").read_text("utf-8").splitlines()[1:]
    for word in line.partition(" ")[2].split("; ")
]


def component(word):
    return Component(word, CompoundData(), *names.read(word))


def printed(capsys, *arguments):
    code = main([str(argument) for argument in arguments])
    captured = capsys.readouterr()
    return code, " ".join((captured.out + captured.err).split())


def test_the_words_that_engineers_type():
    assert len(TYPED) >= 150
    assert [(word, names.read(word).record.cas) for word, _ in TYPED] == TYPED


@pytest.mark.slow
def test_every_structural_formula_of_chemsep_reads_as_itself_or_is_refused():
    read = 0
    for cas in chemsep.cas_numbers():
        formula = chemsep.record(cas).formula
        try:
            assert names.read(formula).record.cas == cas, formula
        except InvalidCaseError:
            continue
        read += 1
    # The others are rings, or do not tell cis from trans.
    assert read >= 300


@pytest.mark.slow
def test_every_common_compound_reads_back_by_its_own_name_and_by_chemseps():
    for cas, name, _, _, rank, *cells in table.rows("compounds"):
        if int(rank) == COMMON and cas != names.AIR:
            for word in (name, *[chemsep.record(cas).name for _ in {"chemsep"} & set(cells)]):
                assert names.read(word) == (compounds.record(cas), None), word


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("C2H6O", "dimethyl ether or ethanol"),
        ("C4H10", "butane or isobutane"),
        ("C3H6O", "acetone"),
        ("C8H10", "ethylbenzene"),
        ("C3H7OH", "isopropanol or 1-propanol"),
        ("CH3CH=CHCH3", "cis-2-butene, trans-2-butene"),
        ("HOOCCH=CHCOOH", "maleic acid or fumaric acid"),
        ("C6H4(CH3)2", "p-xylene"),
        ("HNC", "has isomers"),
        ("CH3OOOCH3", "no compound with the structure"),
        ("xylene", "m-xylene"),
        ("butene", "isobutene"),
        ("2-butene", "cis-2-butene or trans-2-butene"),
        ("decalin", "trans-decahydronaphthalene"),
        ("dichloroethane", "1,1-dichloroethane"),
        ("C4", "butane or isobutane"),
        ("TEA", "triethylamine or triethanolamine"),
        ("1330-20-7", "mixture.*o-xylene"),
        ("hexanes", "mixture.*2-methylpentane"),
        ("naphtha", "mixture"),
        ("benzine", "mixture"),
        ("natural gas", "mixture.*methane"),
        ("formalin", "mixture.*formaldehyde"),
        ("R410A", "mixture.*difluoromethane and pentafluoroethane"),
        ("-CH2CH2O-", "ring"),
        ("C7+", "mixture"),
        ("polystyrene", "mixture"),
        ("acetate", "If you mean acetic acid"),
        ("(" * 150, "not in the databank"),
        ("((CH2)99)99", "not in the databank"),
        ("CH3" + "(O)" * 50, "not in the databank|no compound"),
    ],
    ids=lambda text: text[:16],
)
def test_a_word_that_settles_no_compound_is_refused(word, said):
    with pytest.raises(InvalidCaseError, match=f"^thermo.components: .*({said})"):
        mix([word], "ideal")


@pytest.mark.parametrize(
    ("word", "cas", "said"),
    [
        ("DME", "115-10-6", "read as dimethyl ether, not as 1,2-dimethoxyethane"),
        ("hexene", "592-41-6", "read as 1-hexene"),
        ("wood ether", "115-10-6", "list of synonyms"),
    ],
)
def test_a_doubtful_word_draws_a_warning(word, cas, said):
    model = mix([word], "ideal")
    assert model.components[0].cas == cas
    assert said in " ".join(model.warnings)


def test_a_short_name_beside_the_users_own_data_is_only_a_label():
    labels = mix(["C3", "MEA"], "constant-alpha", volatility={"C3": 2, "MEA": 1})
    assert [each.cas for each in labels.components] == [None, None]
    own = {"vapor_pressure": "exp(21 - 3000/(T - 50))", "molar_mass": 0.1}
    assert mix(["naphtha"], "ideal", data={"naphtha": own}).components[0].cas is None


def test_ethanol_by_its_formula_meets_the_azeotrope(capsys):
    with pytest.raises(InfeasibleError, match="azeotrope"):
        savarit.design(DATA / "formula-ethanol.toml")
    code, text = printed(capsys, "design", DATA / "formula-ethanol.toml")
    assert (code, "C2H5OH is ethanol" in text) == (3, True)


def test_petroleum_ether_is_refused():
    with pytest.raises(InvalidCaseError, match="'petroleum ether' is the name of a mixture"):
        savarit.design(DATA / "mixture-name.toml")


@pytest.mark.slow
def test_short_names_are_spelled_out_in_every_output(tmp_path):
    result = savarit.design(DATA / "short-names.toml")
    assert result["thermo.components.C3.name"] == "propane"
    assert result["thermo.components.nC4.name"] == "butane"
    result.report(tmp_path / "page.html")
    for text in (str(result), (tmp_path / "page.html").read_text("utf-8")):
        assert "C3 is propane; nC4 is butane" in text


def test_a_name_that_ends_in_an_equals_sign_can_be_set_and_varied(capsys, tmp_path):
    path = tmp_path / "case.toml"
    text = (DATA / "gas-flow-units.toml").read_text("utf-8")
    path.write_text(text.replace('"propane"', '"C3="').replace("propane", '"C3="'), "utf-8")
    main(["simulate", str(path), "--json", "--set", "feeds.main.composition.C3==.6"])
    assert json.loads(capsys.readouterr().out)["feeds"]["main"]["composition"]["C3="] == 0.6
    swept = savarit.sweep(path, "feeds.main.composition.C3==0.4,0.6")
    assert [point["status"] for point in swept["points"]] == ["solved"] * 2
    assert "C3= is propylene" in str(swept)


def test_the_components_command(capsys):
    assert main(["components", "MEA", "linalool", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["components"]
    assert (found["MEA"]["cas"], found["MEA"]["formula"]) == ("141-43-5", "C2H7NO")
    # The CRC Handbook's figures.
    assert found["MEA"]["boiling_point"] == pytest.approx(443.5, abs=1)
    assert found["MEA"]["liquid_mass_density"] == pytest.approx(1012, rel=0.01)
    assert "Joback" in found["linalool"]["estimated"]["ideal_gas_heat_capacity"]
    code, text = printed(capsys, "components", "iC4", "xylene", "")
    assert code == 2
    assert "iC4 is isobutane" in text
    assert "'xylene' could be" in text


@pytest.mark.parametrize(
    ("word", "T"),
    [
        ("styrene", 453.0),
        ("phenol", 350.0),
        ("n-nonane", 550.0),
        ("n-decane", 560.0),
        ("triethylamine", 290.0),
        ("1,2-butadiene", 330.0),
    ],
)
def test_vapour_pressures_that_chemsep_has_wrong_agree_with_perrys_handbook(word, T):
    from chemicals import EQ101
    from chemicals.vapor_pressure import Psat_data_Perrys2_8

    screened = component(word)
    perry = EQ101(T, *Psat_data_Perrys2_8.loc[screened.cas, ["C1", "C2", "C3", "C4", "C5"]])
    assert math.exp(screened.ln_vapor_pressure(T)) == pytest.approx(perry, rel=0.03)
    released = mix([word], "ideal", databank="chemsep").components[0]
    assert math.exp(released.ln_vapor_pressure(T)) != pytest.approx(perry, rel=0.05)


@pytest.mark.slow
def test_styrene_needs_the_column_that_perrys_vapour_pressures_give():
    result = savarit.design(DATA / "styrene.toml")
    assert result["stages"] == pytest.approx(57, abs=1)
    assert result["reflux_ratio"] == pytest.approx(5.72, rel=0.03)


@pytest.mark.slow
def test_a_fatty_ester_is_designed_and_the_estimate_named():
    result = savarit.design(DATA / "fatty-ester.toml")
    assert result["check.passed"]
    assert result["thermo.components.methyl oleate.cas"] == "112-62-9"
    assert any("methyl oleate" in text and "UNIFAC" in text for text in result["warnings"])


@pytest.mark.slow
def test_propylene_glycol_is_designed():
    result = savarit.design(DATA / "propylene-glycol.toml")
    assert result["check.passed"]
    assert result["bottoms.recovery.propylene glycol"] >= 0.99 - 1e-9


# Normal boiling points in K and latent heats there in kJ/mol, from the CRC Handbook.
@pytest.mark.parametrize(
    ("word", "boils", "latent"),
    [
        ("morpholine", 401.4, 37.1),
        ("2-methoxyethanol", 397.3, 37.54),
        ("tetrachloroethylene", 394.4, 34.68),
        ("butylamine", 350.2, 31.81),
        ("R22", 232.4, 20.2),
    ],
)
def test_compounds_beyond_chemsep_boil_as_measured(word, boils, latent):
    state = mix([word], "ideal").bubble_point(ATM, [1.0])
    assert state.temperature == pytest.approx(boils, abs=1)
    assert state.vapor_enthalpy - state.liquid_enthalpy == pytest.approx(1e3 * latent, rel=0.05)


@pytest.mark.slow
def test_a_seeded_sample_of_the_databank_has_sound_curves():
    for row in random.Random(4).sample(list(table.rows("compounds")), 150):
        each = Component(row[0], CompoundData(), compounds.record(row[0]))
        T = np.array([0.3, 0.6, 0.8, 1.5]) * each.required("critical_temperature")
        assert (sampled(each.ln_vapor_pressure, T)[1] > 0).all(), row[:2]
        heats = sampled(each.heat_of_vaporization, T)[0]
        assert np.isfinite(heats).all() and heats[1] > heats[2] > 0, row[:2]
        assert each.gas_enthalpy(500.0) > each.gas_enthalpy(400.0) > 0, row[:2]
        assert 300 < float(each.liquid_density(T[1])) * each.molar_mass < 4000, row[:2]
        assert each.required("uniquac_r") > 0.5, row[:2]


@pytest.mark.parametrize("cas", ["10331-57-4", "6893-02-3"])
def test_a_boiling_point_that_was_taken_under_vacuum_admits_no_compound(cas):
    """The tables have niclofolan and liothyronine boil near 500 K, far too low for them."""
    assert compounds.record(cas) is None


def test_an_estimate_is_named_where_the_model_uses_it():
    warnings = " ".join(mix(["CPME"], "ideal").warnings)
    assert "Estimated for CPME: the vapour pressure" in warnings
    assert "critical point" not in warnings
    assert "critical point" in " ".join(mix(["CPME"], "peng-robinson").warnings)
    assert mix(["toluene"], "ideal").warnings == []


def test_the_heats_of_a_users_compound_are_estimated_from_its_molar_mass():
    antoine = "133.322*10**(6.90565 - 1211.033/(T - 52.36))"
    model = mix(["mine"], "ideal", data={"mine": {"vapor_pressure": antoine, "molar_mass": 0.078}})
    state = model.bubble_point(ATM, [1.0])
    # They are benzene's: 30.72 kJ/mol.
    assert state.vapor_enthalpy - state.liquid_enthalpy == pytest.approx(30720, rel=0.03)
    assert 3 * R < state.vapor_enthalpy / (state.temperature - 298.15) < 36 * R
    assert "heat of vaporisation (from its vapour pressure" in " ".join(model.warnings)


def test_a_users_vapour_pressure_keeps_chemseps_other_data():
    own = {"methanol": {"vapor_pressure": "133.322*10**(8.08097 - 1582.271/(T - 33.424))"}}
    laid_over = mix(["methanol"], "ideal", data=own).components[0]
    assert laid_over.record.correlations == chemsep.record("67-56-1").correlations


def test_uniquac_sizes_are_sums_over_original_unifac():
    """Those of the DECHEMA tables."""
    sizes = [component("dichloromethane").required(f"uniquac_{key}") for key in "rq"]
    assert sizes == pytest.approx([2.2564, 1.988])


@pytest.mark.parametrize(
    ("word", "expected", "approximate"),
    [
        ("glycerol", {"CH2": 2, "CH": 1, "OH(P)": 2, "OH(S)": 1}, False),
        ("acetic anhydride", {"CH3COO": 1, "CH3CO": 1}, False),
        ("methyl oleate", {"CH3": 2, "CH2": 13, "CH=CH": 1, "CH2COO": 1}, False),
        ("propylene carbonate", {"CH3": 1, "(CH2)2CB": 1}, True),
        ("R134a", {"CF3": 1, "CF": 1}, True),
    ],
)
def test_dortmund_groups(word, expected, approximate):
    found = groups.of(component(word))
    assert {groups.subgroups()[number].name: count for number, count in found.items()} == expected
    assert ("unifac_groups" in component(word).estimated) == approximate


def test_psrk_groups_include_the_gases():
    found = [groups.psrk(component(word)) for word in ("CO2", "CH4", "ethanol")]
    assert found == [{117: 1}, {118: 1}, {1: 1, 2: 1, 14: 1}]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\apps\my env\a.db"), "file:////server/apps/my%20env/a.db"),
        (PureWindowsPath(r"C:\env\a#1.db"), "file:///C:/env/a%231.db"),
        (PurePosixPath("/env/100%?.db"), "file:///env/100%25%3F.db"),
    ],
)
def test_the_uri_of_the_groups_database_has_no_host(path, uri):
    assert subgroups.read_only_uri(path) == f"{uri}?immutable=1"


def test_sqlite_opens_such_a_uri(tmp_path):
    path = tmp_path / "a #1.db"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 7")
    with closing(sqlite3.connect(subgroups.read_only_uri(path), uri=True)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (7,)


@pytest.mark.parametrize("name", ["names", "compounds"])
def test_bisection_finds_the_rows_of_a_table(name):
    rows = list(table.rows(name))
    for key, *cells in (rows[0], rows[-1], *rows[::37]):
        assert table.row(name, key) == cells
    assert [table.row(name, key) for key in ("", "\x01", "\uffff", "64-17")] == [None] * 4
