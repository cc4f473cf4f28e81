"""The solver as IDAES's own. IDAES's flash is checked against Raoult's law."""

import pyomo.environ as pyo
import pytest

import savarit  # noqa: F401 (registers the solver)

idaes = pytest.importorskip("idaes")


@pytest.mark.parametrize("way", ["method", "initializer"])
@pytest.mark.parametrize("name", ["savarit", "ipopt"])
def test_it_initialises_and_solves_a_flash(way, name, as_ipopt):
    from idaes.core import FlowsheetBlock
    from idaes.core.initialization import BlockTriangularizationInitializer
    from idaes.core.solvers import get_solver
    from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import (
        BTXParameterBlock,
    )
    from idaes.models.unit_models import Flash

    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    flash = m.fs.flash = Flash(property_package=m.fs.properties)
    flash.inlet.flow_mol.fix(1)
    flash.inlet.temperature.fix(368)
    flash.inlet.pressure.fix(101325)
    flash.inlet.mole_frac_comp.fix(0.5)
    flash.heat_duty.fix(0)
    flash.deltaP.fix(0)
    with idaes.temporary_config_ctx():
        idaes.cfg.default_solver = name
        if way == "method":
            flash.initialize()
        elif name == "ipopt":
            flash.default_initializer().initialize(flash)
        else:
            BlockTriangularizationInitializer(block_solver="savarit").initialize(flash)
        pyo.assert_optimal_termination(get_solver().solve(m))
    state = flash.control_volume.properties_out[0]
    light, heavy = (state.pressure_sat_comp[name].value / 101325 for name in ("benzene", "toluene"))
    x = (1 - heavy) / (light - heavy)
    vapor = (0.5 - x) / (light * x - x)
    assert pyo.value(flash.vap_outlet.flow_mol[0]) == pytest.approx(vapor, rel=1e-4)
