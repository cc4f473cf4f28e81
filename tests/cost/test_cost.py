"""Sizes and costs against calculations worked separately, and their smoothness."""

import itertools
import math
import pickle

import casadi
import pyomo.core as pyo
import pytest

from savarit.case import Case
from savarit.case.cost import CostBasis
from savarit.errors import InvalidCaseError
from savarit.models.cost.correlations import (
    HeatLoad,
    TrayLoad,
    column_cost,
    describe_cost,
    exchanger_cost,
    pressure_factor,
)
from savarit.models.cost.prices import Prices
from savarit.solvers.bridge.translate import Translator

BASIS = CostBasis()
TRAY = TrayLoad(liquid_mass_flow=8.0, vapor_mass_flow=4.0, liquid_density=800.0, vapor_density=2.0)
HEAT = [HeatLoad("condenser", -2e6, 353.15, False), HeatLoad("reboiler", 2.1e6, 383.0, True)]


def case_with(**cost):
    return Case(thermo={"components": ["benzene", "toluene"], "model": "ideal"}, cost=cost)


def test_a_column_worked_step_by_step():
    # F_LV = 0.1; C = 0.0105 + 8.127e-4 × 126.74 × 0.8102 = 0.09395 m/s; u = C √399 = 1.8767 m/s.
    # Area = 2 m3/s / (0.8 × 0.9 × 1.8767) = 1.4802 m2, so D = 1.3728 m. H = 1.2 × 0.61 × 20.
    size, cost, warnings = describe_cost(BASIS, [TRAY], HEAT, 20, 101325.0)
    assert size == pytest.approx(
        {
            "diameter": 1.3728,
            "height": 14.64,
            "trays": 20,
            "condenser_area": 2e6 / (852 * 45),
            "reboiler_area": 2.1e6 / (568 * 50),
        },
        rel=1e-4,
    )
    items = {
        "shell": 17640 * 1.3728**1.066 * 14.64**0.802,
        "trays": 575 * 1.3728**1.55 * 12.2,
        "condenser": 7296 * 52.165**0.65,
        "reboiler": 7296 * 73.944**0.65,
    }
    assert cost["items"] == pytest.approx(items, rel=2e-4)
    # 2 MW for 8000 h is 57,600 GJ, and 2.1 MW is 60,480 GJ.
    assert cost["utilities"] == {
        "condenser": {"name": "cooling_water", "cost": pytest.approx(57600 * 0.354)},
        "reboiler": {"name": "low_pressure_steam", "cost": pytest.approx(60480 * 7.72)},
    }
    assert cost["total"] == pytest.approx(sum(items.values()) / 3 + 487296, rel=1e-4)
    assert warnings == []


@pytest.mark.parametrize(
    ("psig", "tabulated"),
    [(0, 1), (50, 1), (100, 1.05), (200, 1.15), (300, 1.2), (500, 1.45), (600, 1.6), (1000, 2.5)],
)
def test_the_pressure_factor_follows_guthries_table(psig, tabulated):
    assert pressure_factor(101325 + 6894.757 * psig) == pytest.approx(tabulated, rel=0.045)


def test_the_most_loaded_tray_sets_the_diameter():
    light = TRAY._replace(liquid_mass_flow=4.0, vapor_mass_flow=2.0)
    alone = column_cost(BASIS, [TRAY], [], 10, 1e5).diameter
    assert column_cost(BASIS, [light], [], 10, 1e5).diameter == pytest.approx(alone / 2**0.5)
    assert column_cost(BASIS, [light, TRAY, light], [], 10, 1e5).diameter == pytest.approx(
        alone, rel=1e-5
    )
    assert alone < column_cost(BASIS, [TRAY] * 8, [], 10, 1e5).diameter < 1.002 * alone


@pytest.mark.parametrize(
    ("duty", "temperature", "name", "price", "approach"),
    [
        (1e6, 400.0, "low_pressure_steam", 7.72, 33),
        (1e6, 430.0, "medium_pressure_steam", 8.22, 27),
        (1e6, 500.0, "high_pressure_steam", 9.88, 27),
        (1e6, 600.0, "fired_heat", 13.88, 73.15),
        (-1e6, 330.0, "cooling_water", 0.354, 21.85),
        (-1e6, 310.0, "chilled_water", 4.43, 26.85),
        (-1e6, 250.0, "cold_refrigerant", 10.24, 16.85),
        (1e6, None, "low_pressure_steam", 7.72, 25),
        (-1e6, None, "cooling_water", 0.354, 25),
    ],
)
def test_the_cheapest_utility_that_reaches_is_used(duty, temperature, name, price, approach):
    for heating in (True, False):
        load = HeatLoad("unit", duty, temperature, heating)
        found = exchanger_cost(Prices(BASIS), load)
        assert found.operating == pytest.approx(28800 * price)
        assert found.area == pytest.approx(1e6 / ((568 if duty > 0 else 852) * approach))
        assert describe_cost(BASIS, [], [load], 0, 1e5)[1]["utilities"]["unit"]["name"] == name


@pytest.mark.slow
def test_cost_has_no_jump_in_temperature():
    for duty in (1e6, -1e6):
        loads = (HeatLoad("unit", duty, 100 + k / 20, duty > 0) for k in range(13000))
        totals = [exchanger_cost(Prices(BASIS), load).total for load in loads]
        assert max(abs(b - a) for a, b in itertools.pairwise(totals)) < 0.06 * 28800 * 7.4


def test_warnings_name_what_is_out_of_range():
    heat = [HeatLoad("condenser", -1e3, 100.0, False), HeatLoad("reboiler", 1e3, 700.0, True)]
    warnings = describe_cost(BASIS, [TrayLoad(1e-4, 1e-2, 800.0, 2.0)], heat, 10, 90e5)[2]
    expected = ("flow parameter", "diameter", "pressure", "cold enough for condenser", "hot enough")
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


def cost_hessian_and_gradient():
    model = pyo.ConcreteModel()
    model.v = pyo.Var(range(len(POINT)))
    variables, symbols = list(model.v.values()), casadi.SX.sym("v", len(POINT))
    pairs = zip(variables, casadi.vertsplit(symbols), strict=True)
    total = Translator(pyo.ComponentMap(pairs))(total_cost(variables))
    return casadi.Function("cost", [symbols], [total, *casadi.hessian(total, symbols)])


def total_cost(v):
    heat = [HeatLoad("condenser", v[4], v[5], False), HeatLoad("reboiler", v[6], 420.0, True)]
    prices = {"cost.hours": v[9], "cost.utilities.cooling_water.price": v[10] * 1e-9}
    return column_cost(BASIS, [TrayLoad(*v[:4]), TRAY], heat, v[7], v[8], prices).total


POINT = [8.0, 4.005, 800.0, 2.0, -2e6, 318.4, 2e6, 12.5, 9e5, 8000.0, 0.354]


def test_expressions_match_numbers_and_their_differences():
    total, _, gradient = cost_hessian_and_gradient()(POINT)
    assert float(total) == pytest.approx(total_cost(POINT), rel=1e-12)
    for k, value in enumerate(POINT):
        step = 1e-6 * value
        up, down = (total_cost([*POINT[:k], value + d, *POINT[k + 1 :]]) for d in (step, -step))
        assert float(gradient[k]) == pytest.approx((up - down) / (2 * step), rel=1e-5)


def test_two_derivatives_are_finite_wherever_an_optimiser_may_go():
    derivatives = cost_hessian_and_gradient()
    points = [[0.0] * 11, [8, 4, 500, 500, *POINT[4:]]]
    points += [
        [*POINT[:k], value, *POINT[k + 1 :]]
        for k in range(9)
        for value in (0.0, 1e-12, -1e-9, -POINT[k], 1e4 * POINT[k])
    ]
    for point in points:
        assert all(part.is_regular() for part in derivatives(point)), point
        assert 0 <= total_cost([float(value) for value in point]) < math.inf


def test_no_duty_costs_nothing():
    idle = HeatLoad("exchangers.side", 0.0, 370.0, True)
    with_idle, without = (
        column_cost(BASIS, [TRAY], heat, 9, 1e5) for heat in ([*HEAT, idle], HEAT)
    )
    assert with_idle.total == without.total
    assert with_idle.areas["exchangers.side"] == 0


def test_every_constant_can_be_replaced_and_matters():
    heat = [*HEAT, HeatLoad("other", 1e5, None, True), HeatLoad("hot", 1e5, 900.0, True)]
    before = column_cost(BASIS, [TRAY], heat, 20, 1e5).total
    # A plain column lacks a dividing wall, machines, drums and live steam.
    lacking = ("wall_", "auxiliaries", "electricity_", "compressor_", "pump_", "drum_", "steam_")
    lacking += ("decanter_",)
    for key in [key for key in CostBasis.model_fields if not key.startswith((*lacking, "util"))]:
        value = 0.9 * getattr(BASIS, key) or 1.0
        typed = column_cost(CostBasis(**{key: value}), [TRAY], heat, 20, 1e5).total
        assert typed == column_cost(BASIS, [TRAY], heat, 20, 1e5, {f"cost.{key}": value}).total
        assert typed != before
    with pytest.raises(KeyError, match=r"cost\.horus"):
        column_cost(BASIS, [TRAY], heat, 20, 1e5, {"cost.horus": 1.0})


def test_utilities_can_be_changed_added_and_withdrawn():
    waste = {"service": "heating", "temperature": "130 degC", "price": "1 $/GJ"}
    case = case_with(
        utilities={
            "waste heat": waste,
            "Cooling Water": {"price": "0.5 $/GJ"},
            "low_pressure_steam": {"available": False},
        }
    )
    heat = [*HEAT, HeatLoad("hot", 1e6, 410.0, True)]
    assert describe_cost(case.cost, [TRAY], heat, 20, 1e5)[1]["utilities"] == {
        "condenser": {"name": "cooling_water", "cost": pytest.approx(57600 * 0.5)},
        "reboiler": {"name": "waste heat", "cost": pytest.approx(60480.0)},
        "hot": {"name": "medium_pressure_steam", "cost": pytest.approx(28800 * 8.22)},
    }
    for same in (Case.from_dict(case.to_dict()), pickle.loads(pickle.dumps(case))):
        assert same.cost == case.cost
        assert hash(same.cost) == hash(case.cost)


def test_a_default_utility_is_reached_by_its_path():
    path, case = "cost.utilities.low_pressure_steam.price", case_with()
    assert case.input(path) == 7.72e-9
    assert case.updated({path: "12 $/GJ"}).input(path) == pytest.approx(12e-9)
    assert case.updated_si({path: 12e-9}).cost.utilities["low_pressure_steam"].price == 12e-9
    assert case.input(path) == 7.72e-9


STEAM = ("low_pressure_steam", "medium_pressure_steam", "high_pressure_steam", "fired_heat")


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ({"paybak": 3}, "payback"),
        ({"hours": 9000}, r"cost\.hours.*8784"),
        ({"tray_spacing": "2 kg"}, r"cost\.tray_spacing"),
        ({"utilities": {"cooling_watr": {"price": "1 $/GJ"}}}, "cooling_watr.*cooling_water"),
        ({"utilities": {"brine": {"prize": "1 $/GJ"}}}, r"cost\.utilities\.brine.*price"),
        ({"utilities": {"brine": 3}}, r"cost\.utilities\.brine"),
        (
            {"utilities": {name: {"available": False} for name in STEAM}},
            "no utility is left for heating",
        ),
    ],
)
def test_bad_input_names_its_field(cost, message):
    with pytest.raises(InvalidCaseError, match=message):
        case_with(**cost)
