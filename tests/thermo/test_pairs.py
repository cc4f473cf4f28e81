"""Where binary parameters come from, and keeping them symbolic."""

import pickle

import numpy as np
import pytest
from thermo import unifac
from thermo.interaction_parameters import IPDB
from thermo_support import ATM, SOLVENTS, matrix, mix

from savarit.errors import InvalidCaseError
from savarit.thermo.azeotropes import find_azeotropes
from savarit.thermo.diagnostics import liquid_splits
from savarit.thermo.pairs import corrections


@pytest.mark.parametrize(
    ("name", "table", "key"),
    [
        ("nrtl", "NRTL", "b"),
        ("nrtl", "NRTL", "alpha"),
        ("wilson", "Wilson", "a"),
        ("wilson", "Wilson", "b"),
        ("uniquac", "UNIQUAC", "b"),
    ],
)
def test_tables_are_read_the_right_way_round(name, table, key):
    cas = ["67-64-1", "67-56-1", "7732-18-5"]
    expected = np.array(IPDB.get_ip_asymmetric_matrix(f"ChemSep {table}", cas, f"{key}ij"))
    np.fill_diagonal(expected, 0)
    assert matrix(mix(SOLVENTS, name, databank="chemsep"), key) == pytest.approx(expected)


def beyond_unifac(ours, groups):
    """ln γ less that of Dortmund UNIFAC in another library, at three compositions."""
    found = []
    for x in ([0.02, 0.98], [0.5, 0.5], [0.98, 0.02]):
        T = ours.bubble_point(ATM, x).temperature
        theirs = unifac.UNIFAC.from_subgroups(T, x, groups, unifac.DOUFSG, unifac.DOUFIP2016, 1)
        found.append(ours.evaluate("ln_gamma", T, ATM, x) - np.log(theirs.gammas()))
    return np.array(found)


def test_an_estimate_follows_unifac_as_another_library_has_it():
    ours = mix(["n-propylbenzene", "n-undecane"], "nrtl")
    assert ours.sources()["estimated_pairs"] == [["n-propylbenzene", "n-undecane"]]
    assert "are estimates (regressed from Dortmund UNIFAC)" in ours.warnings[0]
    groups = [{9: 5, 12: 1, 2: 1, 1: 1}, {1: 2, 2: 9}]
    assert beyond_unifac(ours, groups) == pytest.approx(0, abs=0.03)


def test_a_correction_adds_one_margules_term_to_unifac():
    ours = mix(["propyl formate", "n-undecane"], "nrtl")
    assert "Dortmund UNIFAC, corrected by like pairs" in ours.warnings[0]
    A = corrections.correction(ours.components, *corrections.shipped())
    shape = np.array([[0.98, 0.02], [0.5, 0.5], [0.02, 0.98]]) ** 2
    added = beyond_unifac(ours, [{1: 1, 2: 2, 23: 1}, {1: 2, 2: 9}])
    assert abs(A) > 0.1
    assert added == pytest.approx(A * shape, abs=0.03)


def test_likeness_of_pairs_has_its_closed_form():
    water, methanol, benzene = {16: 1}, {15: 1}, {9: 6}
    pairs = corrections.Pairs.of([(water, methanol), (methanol, water), (water, benzene)])
    unlike = 1 - np.exp(-1 / 0.45**2)
    assert pairs.likeness(pairs)[0] == pytest.approx([unlike**2, unlike**2, unlike**2 / 4])
    assert corrections.Pairs.of([(water, water)]).likeness(pairs) == pytest.approx(0)


@pytest.mark.parametrize("names", [["dichloromethane", "pyridine"], ["aniline", "n-hexadecane"]])
def test_a_runaway_in_dortmunds_table_makes_no_false_azeotrope(names):
    """Dortmund's table gives each an azeotrope far above both boiling points."""
    model = mix(names, "nrtl")
    T = [model.bubble_point(ATM, [x, 1 - x]).temperature for x in np.linspace(0, 1, 11)]
    assert max(T) == T[0]
    assert "Modified UNIFAC 2.0" in model.warnings[0]


def test_a_gap_in_dortmunds_table_is_filled_by_modified_unifac_2():
    ours, x = mix(["tetrahydrofuran", "ethylene glycol"], "unifac"), [0.3, 0.7]
    groups = [{78: 2, 27: 1}, {62: 1}]
    theirs = unifac.UNIFAC.from_subgroups(340, x, groups, unifac.DOUFSG, unifac.DOUF2IP, 1)
    assert np.exp(ours.evaluate("ln_gamma", 340, ATM, x)) == pytest.approx(theirs.gammas(), 1e-9)


def test_a_fit_names_its_papers_range_and_error():
    sources = mix(["water", "ethanol"], "nrtl").sources()
    (pair,), (fit,) = sources["pairs"], sources["fits"]
    assert fit["dois"][0] in pair["source"]
    assert fit["temperature"][0] < 351 < fit["temperature"][1]
    assert 0 < fit["error"] < 0.02
    assert sources["estimated_pairs"] == []


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac"])
@pytest.mark.parametrize(
    ("names", "fraction", "celsius"),
    # At 1 atm, from Horsley's Azeotropic Data.
    [
        (["ethanol", "water"], 0.894, 78.2),
        (["2-propanol", "water"], 0.68, 80.2),
        (["1-propanol", "water"], 0.43, 87.7),
        (["acetonitrile", "water"], 0.69, 76.5),
        (["THF", "water"], 0.82, 63.7),
        (["acetone", "methanol"], 0.79, 55.4),
        (["benzene", "cyclohexane"], 0.54, 77.6),
        (["ethanol", "toluene"], 0.81, 76.7),
    ],
)
def test_azeotropes_lie_where_they_are_measured(name, names, fraction, celsius):
    (found,) = find_azeotropes(mix(names, name), ATM)
    assert found.composition[0] == pytest.approx(fraction, abs=0.03)
    assert found.temperature - 273.15 == pytest.approx(celsius, abs=0.8)


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac", "peng-robinson"])
def test_no_azeotrope_is_invented(name):
    pairs = [("ethylene", "ethane"), ("propylene", "propane"), ("isopentane", "n-pentane")]
    pairs += [("acetone", "water"), ("methanol", "water")] * (name != "peng-robinson")
    assert [pair for pair in pairs if find_azeotropes(mix(pair, name), ATM)] == []


@pytest.mark.parametrize("name", ["nrtl", "uniquac"])
@pytest.mark.parametrize(
    "names",
    [
        *(["water", each] for each in ("THF", "1-propanol", "tert-butanol", "pyridine", "DEG")),
        *(["ethanol", each] for each in ("n-heptane", "cyclohexane")),
        ["methanol", "toluene"],
    ],
)
def test_liquids_known_to_mix_do_not_split(name, names):
    x = np.linspace(0.02, 0.98, 49)
    for T in (293.15, 335.0):
        at = (np.full(49, T), np.full(49, ATM), np.column_stack([x, 1 - x]))
        assert not liquid_splits(mix(names, name), *at).any()


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac", "margules", "van-laar"])
@pytest.mark.parametrize("names", [["2-butanol", "toluene"], ["ethyl acetate", "chloroform"]])
def test_every_model_follows_unifac_or_the_measured_row(name, names):
    ours, unifac = mix(names, name), mix(names, "unifac")
    for x in (0.1, 0.5, 0.9):
        assert ours.bubble_point(ATM, [x, 1 - x]).y[0] == pytest.approx(
            unifac.bubble_point(ATM, [x, 1 - x]).y[0], abs=0.03
        )


@pytest.mark.parametrize(
    ("names", "name", "word"),
    [
        (["methanol", "DMF"], "nrtl", "9.16"),
        (["water", "acetaldehyde"], "uniquac", "from all other sources"),
        (["water", "acetone"], "nrtl", "has an azeotrope"),
        (["acetone", "chloroform"], "uniquac", "two azeotropes"),
        (["water", "DEG"], "wilson", "water with glycols"),
        (["water", "cyclohexanone"], "wilson", "infinite dilution"),
        (["nitrogen", "octane"], "srk", "E-PPR78 gives"),
    ],
)
def test_a_rejected_row_is_used_only_where_chemsep_is_pinned_and_then_doubted(names, name, word):
    pinned, default = mix(names, name, databank="chemsep"), mix(names, name)
    assert word in " ".join(pinned.warnings)
    assert default.sources()["pairs"][0]["source"] != "ChemSep"


@pytest.mark.parametrize(
    ("names", "source"),
    [
        (["n-undecane", "n-tridecane"], "zero, as for all alkanes"),
        (["cumene", "n-tridecane"], "estimated by E-PPR78"),
        (["2-hexanone", "n-nonane"], "estimated from Modified UNIFAC 2.0"),
        (["methane", "2-hexanone"], "estimated from PSRK"),
    ],
)
def test_a_cubic_equation_estimates_the_kij_that_it_lacks(names, source):
    assert mix(names, "peng-robinson").sources()["pairs"][0]["source"] == source


def test_an_estimated_kij_boils_as_unifac_does():
    names = ["2-hexanone", "n-nonane"]
    cubic, groups = (mix(names, m).bubble_point(ATM, [0.5, 0.5]) for m in ("srk", "unifac"))
    assert cubic.temperature == pytest.approx(groups.temperature, abs=1.5)


def test_a_mixture_pickled_without_its_count_of_liquids_opens():
    present = mix(SOLVENTS, "nrtl")
    restore, (spec, tunable, parameters, _) = present.__reduce__()
    assert restore(spec, tunable, parameters) is present


def test_tunable_parameters_act_as_typed_ones():
    def listed(b, alpha):
        return [{"components": ["water", "acetone"], "b": b, "alpha": alpha}]

    paths = ("thermo.pairs.0.b.1", "thermo.pairs.water.acetone.b", "thermo.pairs.0.alpha")
    tuned = mix(SOLVENTS, "nrtl", paths, pairs=listed([600, 300], 0.4))
    assert tuned.parameters.tolist() == [300, 600, 0.4]
    moved = pickle.loads(pickle.dumps(tuned.with_parameters([250, 700, 0.35])))
    typed, x = mix(SOLVENTS, "nrtl", pairs=listed([700, 250], 0.35)), [0.2, 0.3, 0.5]
    assert moved.bubble_point(ATM, x).y == pytest.approx(typed.bubble_point(ATM, x).y, 1e-10)
    with pytest.raises(InvalidCaseError, match="no such parameter"):
        mix(SOLVENTS, "nrtl", ("thermo.pairs.acetone.water.kij",))
