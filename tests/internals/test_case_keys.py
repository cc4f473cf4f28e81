"""What ``[internals]`` refuses, and how it is written back."""

import pytest
from internals_support import CASES, aromatics

import savarit

UNITS = [{"components": ["benzene", "toluene"], "vapor": 2}]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"diameter": "1 m"}, r"main\.type: this is missing"),
        ({"type": "sieve", "diameter": "-1 m"}, r"main\.diameter: .* at least"),
        ({"type": "sieve", "passes": 5}, r"main\.passes: .* at most 4"),
        (
            {"type": "sieve", "passes": 4, "diameter": "0.8 m"},
            r"main\.passes: 4 passes .* do not fit",
        ),
        (
            {"type": "sieve", "weir_height": "0.2 m", "spacing": "0.3 m"},
            r"main\.weir_height: .* half the spacing",
        ),
        ({"type": "valve", "spacing": "0.15 m"}, r"main\.weir_height: .* back up at any diameter"),
        ({"type": "sieve", "downcomer_fraction": 0.6}, r"main\.downcomer_fraction"),
        ({"type": "sieve", "height": "3 m"}, r"main\.height: this is a key of packing"),
        ({"type": "sieve", "vapor_mixing": "plug"}, r"main\.vapor_mixing: this has no effect"),
        (
            {"type": "sieve", "transfer": "onda", "model": "efficiency"},
            r"main\.transfer: onda is not for",
        ),
        ({"type": "sieve", "first_stage": 1}, r"main\.first_stage: stage 1 is the condenser"),
        ({"type": "sieve", "last_stage": 22}, r"main\.last_stage: stage 22 is the reboiler"),
        ({"type": "sieve", "last_stage": {"min": 5}}, r'main\.last_stage: .* above = "main"'),
        ({"type": "sieve", "above": "mian"}, r"main\.above: .* is not a feed"),
        ({"type": "sieve", "transfer_units": UNITS}, r"benzene/p-xylene is missing"),
        ({"type": "sieve", "transfer_units": UNITS * 2}, r"given twice"),
        ({"type": "packing"}, r"main\.packing: this is missing.* pall-metal-25"),
        ({"packing": "pal-metal-25"}, r"not a known packing.*pall-metal-25"),
        (
            {"packing": "pall-metal-50", "spacing": "0.6 m"},
            r"main\.spacing: this is a key of trays",
        ),
        ({"packing": "pall-metal-50", "diameter": "0.08 m"}, r"main\.diameter: pieces of 50 mm"),
        (
            {"packing": "pall-metal-50", "hydraulics": "stichlmair"},
            r"needs c1, c2, c3 for stichlmair",
        ),
        (
            {"packing": {"specific_area": "100 m2/m3", "void_fraction": 0.9}},
            r"its hydraulics needs ch, cp, cfl",
        ),
        (
            {"packing": {"specific_area": "100 m2/m3", "void_fraction": 1.2}},
            r"packing\.void_fraction",
        ),
    ],
)
def test_a_bad_section_is_refused_by_name(section, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        aromatics(**section)


def test_sections_may_not_overlap():
    sections = {"a": {"type": "sieve", "last_stage": 12}, "b": {"type": "valve", "first_stage": 12}}
    with pytest.raises(savarit.InvalidCaseError, match=r"internals\.b: internals\.a already .* 12"):
        savarit.simulate(savarit.Case(**aromatics().to_dict(), internals=sections))


def test_a_sized_section_takes_no_fixed_flooding():
    changes = {"specs.reflux_ratio": None, "specs.internals.main.flooding": 0.7}
    with pytest.raises(savarit.InvalidCaseError, match=r"sized for internals\.main\.max_flooding"):
        savarit.simulate(aromatics(changes, type="sieve"))


def test_two_efficiencies_are_refused():
    with pytest.raises(savarit.InvalidCaseError, match=r"column\.efficiency serves only"):
        aromatics({"column.efficiency": 0.7}, type="sieve", model="efficiency")


def test_constant_alpha_needs_the_users_properties():
    tables = savarit.load(CASES / "column-a.toml").to_dict() | {
        "internals": {"t": {"type": "sieve"}}
    }
    with pytest.raises(savarit.InvalidCaseError, match=r"surface_tension: the internals need it"):
        savarit.simulate(savarit.Case.from_dict(tables))
    tables["thermo"]["data"] = {
        name: {"surface_tension": 0.02} for name in tables["thermo"]["components"]
    }
    result = savarit.simulate(savarit.Case.from_dict(tables))
    assert result["internals.t.flooding"] == pytest.approx(0.8, rel=1e-3)


def test_a_section_is_written_back_as_it_was_read():
    packing = {"name": "Pall metal 50", "cp": 0.9}
    case = aromatics(packing=packing, model="rate-based", height={"min": "2 m", "max": "30 ft"})
    assert savarit.Case.from_dict(case.to_dict()) == case
    assert (case.input("internals.main.packing.cp"), case.input("internals.main.packing.ch")) == (
        0.9,
        0.784,
    )
