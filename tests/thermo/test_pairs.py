"""Where binary parameters come from, and keeping them symbolic."""

import pickle

import numpy as np
import pytest
from thermo.interaction_parameters import IPDB
from thermo_support import ATM, SOLVENTS, matrix, mix

from savarit.errors import InvalidCaseError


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
    assert matrix(mix(SOLVENTS, name), key) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("names", "b"),
    [
        (["benzene", "cyclohexane"], [156.57, -24.79]),
        (["cyclohexane", "toluene"], [-22.39, 127.37]),
    ],
)
def test_regression_agrees_with_a_separate_one(names, b):
    ours, theirs = mix(names, "nrtl"), mix(names, "nrtl", pairs=[{"components": names, "b": b}])
    assert "UNIFAC" in ours.sources()["pairs"][0]["source"]
    assert "regressed" in ours.warnings[0]
    x = np.column_stack([np.linspace(0, 1, 21), np.linspace(1, 0, 21)])
    states = [ours.bubble_point(ATM, row) for row in x]
    for state in states:
        assert state.y == pytest.approx(theirs.bubble_point(ATM, state.x).y, abs=0.002)
    point = ("ln_gamma", [state.temperature for state in states], ATM, x)
    target = mix(names, "unifac").evaluate(*point)
    our_miss, their_miss = (np.linalg.norm(m.evaluate(*point) - target) for m in (ours, theirs))
    assert our_miss <= their_miss


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac", "margules", "van-laar"])
@pytest.mark.parametrize("names", [["2-butanol", "toluene"], ["ethyl acetate", "chloroform"]])
def test_every_model_follows_unifac_or_the_measured_row(name, names):
    ours, unifac = mix(names, name), mix(names, "unifac")
    for x in (0.1, 0.5, 0.9):
        assert ours.bubble_point(ATM, [x, 1 - x]).y[0] == pytest.approx(
            unifac.bubble_point(ATM, [x, 1 - x]).y[0], abs=0.03
        )


def test_a_pair_that_cannot_be_estimated_is_never_ideal():
    with pytest.raises(InvalidCaseError, match=r"methane/benzene.*peng-robinson"):
        mix(["methane", "benzene"], "nrtl")


@pytest.mark.parametrize(
    ("names", "name", "word"),
    [
        (["methanol", "DMF"], "nrtl", "9.16"),
        (["acetone", "chloroform"], "uniquac", "offset"),
        (["water", "acetaldehyde"], "uniquac", "disagrees"),
        (["water", "acetone"], "nrtl", "false azeotrope"),
        (["nitrogen", "octane"], "srk", "unusually large"),
        (["water", "hexane"], "peng-robinson", "No kij"),
    ],
)
def test_doubtful_parameters_are_reported(names, name, word):
    assert word in " ".join(mix(names, name).warnings)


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
