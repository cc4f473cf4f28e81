"""Transport properties against measurements and against the ``chemicals`` package."""

import casadi as ca
import chemicals
import numpy as np
import pytest

from savarit import InvalidCaseError
from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo import mixture
from savarit.thermo.databank import chemsep
from savarit.thermo.transport import estimates
from savarit.thermo.transport.mixing import transport

PROPERTIES = (
    "liquid_viscosity",
    "surface_tension",
    "liquid_conductivity",
    "vapor_viscosity",
    "vapor_conductivity",
)


def fluid(*names, **data):
    return transport(mixture(ThermoSpec(components=names, model="ideal", data=data)))


def pure(found, key, T, component=0):
    return float(np.exp(float(found.pure[component].fit(key).ln(T))))


@pytest.mark.parametrize(
    ("name", "key", "T", "measured"),
    [
        ("water", "liquid_viscosity", 298.15, 0.890e-3),
        ("water", "surface_tension", 298.15, 0.0720),
        ("water", "liquid_conductivity", 298.15, 0.607),
        ("toluene", "liquid_viscosity", 298.15, 0.560e-3),
        ("ethanol", "surface_tension", 298.15, 0.0220),
        ("nitrogen", "vapor_viscosity", 300, 17.9e-6),
        ("nitrogen", "vapor_conductivity", 300, 0.0260),
        # ChemSep has no 1-octanol, so these come from the handbooks' tables.
        ("1-octanol", "liquid_viscosity", 298.15, 7.29e-3),
        ("1-octanol", "surface_tension", 298.15, 0.0271),
    ],
)
def test_pure_properties_are_those_of_the_crc_handbook(name, key, T, measured):
    assert pure(fluid(name), key, T) == pytest.approx(measured, rel=0.05)


def test_mixing_rules_are_those_of_chemicals():
    found, T, z = fluid("water", "ethanol", "acetone"), 330.0, [0.5, 0.3, 0.2]
    own = {key: [pure(found, key, T, k) for k in range(3)] for key in PROPERTIES}
    masses = (1e3 * found.mixture.molar_mass).tolist()
    densities = [float(each.liquid_density(T)) for each in found.mixture.components]
    expected = {
        "liquid_viscosity": chemicals.mixing_logarithmic(z, own["liquid_viscosity"]),
        "surface_tension": chemicals.Winterfeld_Scriven_Davis(z, own["surface_tension"], densities),
        "liquid_conductivity": chemicals.DIPPR9H(
            chemicals.zs_to_ws(z, masses), own["liquid_conductivity"]
        ),
        "vapor_viscosity": chemicals.Herning_Zipperer(z, own["vapor_viscosity"], masses),
        "vapor_conductivity": chemicals.Wassiljewa_Herning_Zipperer(
            z, own["vapor_conductivity"], masses
        ),
    }
    assert {key: float(getattr(found, key)(T, ca.DM(z))) for key in expected} == pytest.approx(
        expected
    )


def test_estimates_are_those_of_chemicals():
    M, Tc, Pc, omega, Tb = 0.11423, 568.7, 24.9e5, 0.399, 398.8
    pairs = [
        (
            estimates.liquid_viscosity(450, M, Tc, Pc, omega),
            chemicals.Letsou_Stiel(450, 1e3 * M, Tc, Pc, omega),
        ),
        (estimates.vapor_viscosity(450, M, Tc, Pc), chemicals.Yoon_Thodos(450, Tc, Pc, 1e3 * M)),
        (estimates.surface_tension(350, Tc, Pc, omega), chemicals.Pitzer_sigma(350, Tc, Pc, omega)),
        (
            estimates.liquid_conductivity(350, M, Tc, Tb),
            chemicals.Sato_Riedel(350, 1e3 * M, Tb, Tc),
        ),
        (estimates.vapor_conductivity(8e-6, 250, M), chemicals.Eucken(1e3 * M, 250 - 8.314, 8e-6)),
    ]
    assert [own for own, _ in pairs] == pytest.approx([theirs for _, theirs in pairs], rel=0.005)


def test_a_compound_known_by_its_critical_point_is_near_the_one_it_copies():
    constants = {"molar_mass": 0.11423, "critical_temperature": 568.7, "critical_pressure": 24.9e5}
    found = fluid("cut", "n-octane", cut=constants | {"acentric_factor": 0.399})
    for key in PROPERTIES:
        assert pure(found, key, 400, 0) == pytest.approx(pure(found, key, 400, 1), rel=0.3), key
    said = found.warnings(PROPERTIES, np.array([400.0]), np.array([[0.5, 0.5]]))
    assert len(said) == 3 and "liquid viscosity of cut is estimated" in said[0]


@pytest.mark.parametrize(
    ("names", "measured"),
    [(("carbon dioxide", "nitrogen"), 1.67e-5), (("water", "nitrogen"), 2.56e-5)],
)
def test_gas_diffusivities_are_near_those_measured(names, measured):
    found = fluid(*names)
    assert float(found.vapor_diffusivities(298.15, 101325)) == pytest.approx(measured, rel=0.1)
    assert float(found.vapor_diffusivities(298.15, 202650)) == pytest.approx(measured / 2, rel=0.1)


def test_a_liquids_diffusivity_runs_between_those_at_infinite_dilution():
    """At 25 °C, ethanol in water has 1.24e-9 m2/s and water in ethanol 1.13e-9."""
    found = fluid("ethanol", "water")

    def at(ethanol):
        x = ca.DM([ethanol, 1 - ethanol])
        return float(found.liquid_diffusivities(298.15, x, found.liquid_viscosity(298.15, x)))

    assert (at(0), at(1)) == pytest.approx((1.24e-9, 1.13e-9), rel=0.2)
    assert at(0.5) == pytest.approx((at(0) * at(1)) ** 0.5)


def test_the_users_formulas_replace_the_databanks():
    own = {"liquid_viscosity": "1e-5*exp(1200/T)", "surface_tension": "0.05*(1 - T/560)**1.2"}
    own |= {"liquid_diffusivity": 2e-9, "vapor_diffusivity": "1e-10*T**2"}
    found = fluid("benzene", "toluene", benzene=own)
    assert pure(found, "liquid_viscosity", 300) == pytest.approx(1e-5 * np.exp(4))
    assert pure(found, "surface_tension", 280) == pytest.approx(0.05 * 0.5**1.2)
    assert 0 < pure(found, "surface_tension", 700) < 1e-3
    assert float(found.vapor_diffusivities(300, 101325 / 2)) == pytest.approx(1.8e-5)
    assert float(found.liquid_diffusivities(300, ca.DM([0, 1]), 5e-4)) == pytest.approx(2e-9)
    assert found.sources(("surface_tension",))["benzene"] == {"surface_tension": "the case"}


def test_a_missing_property_is_refused_by_name():
    own = {
        "vapor_pressure": "exp(21 - 3000/T)",
        "liquid_enthalpy": "150*T",
        "vapor_enthalpy": "30000 + 150*T",
    }
    with pytest.raises(InvalidCaseError, match=r"thermo\.data\.mine\.surface_tension: .* N/m"):
        fluid("mine", "water", mine=own).surface_tension(300, ca.DM([0.5, 0.5]))


@pytest.mark.slow
def test_every_property_is_sound_at_any_temperature():
    for cas in chemsep.cas_numbers()[::9]:
        found = fluid("it", it={"cas": cas})
        for key in PROPERTIES:
            ln = [float(found.pure[0].fit(key).ln(T)) for T in (150.0, 300.0, 500.0, 900.0)]
            assert np.isfinite(ln).all(), (cas, key)
