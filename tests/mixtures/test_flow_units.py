"""Flows as plants give them."""

from pathlib import Path

import pytest

import savarit
from savarit.case.units import to_si
from savarit.errors import InvalidCaseError

GAS = Path(__file__).parents[1] / "data" / "mixtures" / "gas-flow-units.toml"
# kmol in a unit: 22.414 and 23.645 m3/kmol, and 379.48 ft3/lbmol.
NORMAL, STANDARD, CUBIC_FOOT = 1 / 22.414, 1 / 23.645, 0.45359237 / 379.48


@pytest.mark.parametrize(
    ("spellings", "kmol_per_hour"),
    [
        ("Nm3/h, Nm³/h, Nm^3/hr, nm3/h, m3(n)/h, normal m3/h, ncmh", NORMAL),
        ("kNm3/d", 1e3 * NORMAL / 24),
        ("NL/min", 0.06 * NORMAL),
        ("Sm3/h, sm³/h, std m3/h, scmh", STANDARD),
        ("MMSm3/d, MMSCMD", 1e6 * STANDARD / 24),
        ("scfm, SCFM, scf/min, Sft3/min", 60 * CUBIC_FOOT),
        ("scfh", CUBIC_FOOT),
        ("MSCFD, Mscf/d", 1e3 * CUBIC_FOOT / 24),
        ("MMSCFD, MMscfd, MMscf/day, MM SCFD", 1e6 * CUBIC_FOOT / 24),
    ],
)
def test_a_standard_volume_of_gas_is_a_molar_flow(spellings, kmol_per_hour):
    for unit in spellings.split(", "):
        assert 3.6 * to_si(f"1 {unit}", "molar_flow", "") == pytest.approx(kmol_per_hour, rel=2e-5)


@pytest.mark.parametrize(
    ("spellings", "dimension", "per_hour"),
    [
        ("tph, TPH, t/h", "mass_flow", 1000),
        ("tpd, MTPD", "mass_flow", 1000 / 24),
        ("klb/h, kpph", "mass_flow", 453.59237),
        ("gpm, USGPM, US gal/min", "m3/s", 60 * 3.785411784e-3),
        ("bbl/d, BPD, bpsd, b/d, barrels per day", "m3/s", 0.158987294928 / 24),
    ],
)
def test_masses_and_liquid_volumes(spellings, dimension, per_hour):
    for unit in spellings.split(", "):
        assert 3600 * to_si(f"1 {unit}", dimension, "") == pytest.approx(per_hour)


@pytest.mark.parametrize("unit", ["MSm3/d", "MBPD", "acfm", "Am3/h", "slpm", "ktpa"])
def test_an_ambiguous_flow_is_refused(unit):
    with pytest.raises(InvalidCaseError, match=r"feeds\.main\.flow: .*ambiguous.*Write"):
        savarit.load(GAS, {"feeds.main.flow": f"5 {unit}"})


def test_a_feed_in_normal_cubic_metres():
    result = savarit.simulate(GAS)
    assert 3.6 * result["feeds.main.flow"] == pytest.approx(223.07, abs=0.01)
    assert "Nm3/h ideal gas at 0 degC and 1 atm" in " ".join(str(result).split())
    assert savarit.Case.from_dict(result.case.to_dict()) == result.case


def test_gas_volumes_in_component_flows_ranges_specifications_and_sweeps():
    parts = {"methane": "100 kmol/h", "propane": "1 MMSCFD"}
    case = savarit.load(GAS, {"feeds.main.component_flow": parts})
    result = savarit.simulate(case)
    assert 3.6 * result["feeds.main.flow"] == pytest.approx(149.804, abs=1e-3)
    assert "MMSCFD ideal gas at 60 degF" in " ".join(str(result).split())
    assert savarit.Case.from_dict(case.to_dict()) == case
    changes = {"feeds.main.flow": "{min=1000 Sm3/h, max=9000 Sm3/h}"}
    free = savarit.simulate(savarit.load(GAS, changes | {"specs.distillate.flow": "2000 Nm3/h"}))
    assert 3.6 * free["distillate.flow"] == pytest.approx(2000 * NORMAL, rel=1e-5)
    swept = savarit.sweep(GAS, "feeds.main.flow=1 MMSCFD,2 MMSCFD")
    flows = [3.6 * point["inputs"]["feeds.main.flow"] for point in swept["points"]]
    assert flows == pytest.approx([49.804, 99.607], abs=1e-3)
