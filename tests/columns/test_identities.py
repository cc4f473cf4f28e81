"""Two ways to describe one column give one answer."""

import pytest
from columns.support import AROMATICS, aromatics, assert_same_column, binary, feed, fractions

from savarit import design, simulate

Z = (0.4, 0.35, 0.25)
PURE = {"distillate.recovery.benzene": {"min": 0.95}, "bottoms.recovery.toluene": {"min": 0.95}}
FREE = {"column.stages": {"min": 6, "max": 30}, "feeds.main.stage": None}
IDLE = {
    "feed": {"feeds.idle": feed(0.0, (0.1, 0.1, 0.8), vapor_fraction=0.5, stage=4)},
    "liquid draw": {"draws.idle": {"flow": 0.0, "stage": 3}},
    "vapour draw": {"draws.idle": {"phase": "vapor", "flow": 0.0, "stage": 4}},
    "draw by mass": {"draws.idle": {"flow": "0 kg/h", "stage": 3}},
    "exchanger": {"exchangers.idle": {"duty": 0.0, "stage": 4}},
}


@pytest.mark.parametrize("efficiency", [1, 0.7])
@pytest.mark.parametrize("name", IDLE)
def test_an_idle_side_stream_changes_nothing(name, efficiency):
    changes = {"column.efficiency": efficiency}
    assert_same_column(simulate(aromatics(changes | IDLE[name])), simulate(aromatics(changes)))


@pytest.mark.slow
@pytest.mark.parametrize("name", IDLE)
def test_an_idle_side_stream_changes_no_design(name):
    least = FREE | {"column.stages": 14, "design.minimize": "reboiler.duty"}
    assert_same_column(design(aromatics(least | IDLE[name], PURE)), design(aromatics(least, PURE)))


def test_a_feed_can_be_split_in_two():
    halves = {
        f"feeds.{name}": feed(flow, Z, vapor_fraction=0.3, stage=5)
        for name, flow in (("main", 3.0), ("rest", 7.0))
    }
    assert_same_column(simulate(aromatics(halves)), simulate(aromatics()))


@pytest.mark.parametrize("efficiency", [1, 0.7])
def test_entry_above_is_its_two_phases_fed_to_adjacent_stages(efficiency):
    drum = {"column.stages": 1, "column.condenser": "none", "column.reboiler": "none"}
    phases = simulate(aromatics(drum | {"feeds.main.stage": 1}, {}))
    feeds = {
        f"feeds.{name}": {"component_flow": phases[product]["component_flow"], "entry": "on"}
        | {"vapor_fraction": fraction, "stage": 5 - fraction}
        for name, product, fraction in (("main", "bottoms", 0), ("vapor", "distillate", 1))
    }
    changes = {"column.efficiency": efficiency}
    assert_same_column(simulate(aromatics(changes | feeds)), simulate(aromatics(changes)))


@pytest.mark.parametrize("q", [1.2, 0.6, -0.1])
@pytest.mark.parametrize("key", ["temperature", "enthalpy"])
def test_a_feeds_state_can_be_given_in_any_way(q, key):
    first = simulate(aromatics({"feeds.main": feed(10.0, Z, q=q, stage=5, pressure=2e5)}))
    state = {key: first["feeds"]["main"][key], "pressure": 2e5}
    second = simulate(aromatics({"feeds.main": feed(10.0, Z, stage=5, **state)}))
    assert_same_column(second, first)
    assert second["feeds.main.q"] == pytest.approx(q)


def test_mass_and_molar_bases_agree():
    # Handbook molar masses, g/mol.
    flows = {"benzene": 4 * 78.112, "toluene": 3.5 * 92.138, "o-xylene": 2.5 * 106.165}
    total, state = sum(flows.values()), {"vapor_fraction": 0.3, "stage": 5}
    shares = {name: flow / total for name, flow in flows.items()}
    for amounts in (
        {"component_flow": {name: f"{flow} g/s" for name, flow in flows.items()}},
        {"flow": f"{total} g/s", "mass_composition": shares},
    ):
        found = simulate(aromatics({"feeds.main": amounts | state}))
        assert_same_column(found, simulate(aromatics()), rel=5e-4)


def test_a_draw_can_be_given_by_mass():
    first = simulate(aromatics({"draws.side": {"flow": 1.0, "stage": 3}}))
    draw = {"mass_flow": first["draws.side.mass_flow"], "stage": 3}
    assert_same_column(simulate(aromatics({"draws.side": draw})), first)


def test_an_exchanger_on_the_feed_stage_does_a_preheaters_work():
    hot = simulate(aromatics({"feeds.main.entry": "on"}))
    cold = {"feeds.main": feed(10.0, Z, temperature=300.0, stage=5)}
    heat = 10 * (hot["feeds.main.enthalpy"] - simulate(aromatics(cold))["feeds.main.enthalpy"])
    heated = aromatics(cold | {"exchangers.heater": {"duty": heat, "stage": 5}})
    assert_same_column(simulate(heated), hot)


def test_exchangers_on_the_end_stages_do_the_work_of_condenser_and_reboiler():
    usual = simulate(aromatics({"column.condenser": "partial"}))
    ends = {"column.condenser": "none", "column.reboiler": "none"}
    ends["exchangers.top"] = {"duty": usual["condenser.duty"], "stage": 1}
    ends["exchangers.bottom"] = {"duty": usual["reboiler.duty"], "stage": 10}
    assert fractions(simulate(aromatics(ends, {}))) == pytest.approx(fractions(usual), 1e-7)


def test_a_pressure_list_can_stand_for_a_drop():
    listed = {"column.pressure": [1e5 + 900.0 * j for j in range(10)]}
    dropped = {"column.pressure_drop": 900.0}
    assert_same_column(simulate(aromatics(listed)), simulate(aromatics(dropped)))


@pytest.mark.parametrize("factor", [1e-7, 1e5])
def test_the_size_of_the_feed_does_not_matter(factor):
    least = FREE | {"column.stages": 14, "design.minimize": "reboiler.duty"}
    scaled = design(aromatics(least | {"feeds.main.flow": 10 * factor}, PURE))
    assert fractions(scaled) == pytest.approx(fractions(design(aromatics(least, PURE))), 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("trace", [0, 1e-12])
@pytest.mark.parametrize(
    ("study", "model", "extra"),
    [
        (simulate, "nrtl", "n-pentane"),
        (simulate, "peng-robinson", "n-pentane"),
        (simulate, "peng-robinson", "n-decane"),
        (design, "ideal", "n-pentane"),
    ],
)
def test_an_absent_or_trace_component_changes_nothing(study, model, trace, extra):
    changes, specs = {"thermo.model": model}, None
    if study is design:
        changes, specs = changes | FREE, PURE
    more = {
        "thermo.components": (*AROMATICS, extra),
        "feeds.main.composition": dict(zip((*AROMATICS, extra), (*Z, trace), strict=True)),
    }
    found, plain = study(aromatics(changes | more, specs)), study(aromatics(changes, specs))
    assert fractions(found)[:, :3] == pytest.approx(fractions(plain), rel=1e-5)
    product = "distillate" if extra == "n-pentane" else "bottoms"
    assert found[product]["component_flow"][extra] == pytest.approx(10 * trace, rel=0.02, abs=0)


def test_a_trace_can_be_the_subject_of_a_specification():
    """At infinite dilution only the ratio of stripping to rectifying matters, not the amount."""
    found = []
    for trace in (1e-7, 1e-12):
        changes = {"feeds.main.composition": {"a": trace, "b": 1 - trace}}
        specs = {"reflux_ratio": 5, "distillate.recovery.a": 0.99}
        found.append(simulate(binary(changes, specs))["distillate.flow"])
    assert found[1] == pytest.approx(found[0], rel=1e-5)
