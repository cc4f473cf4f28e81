import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from savarit.case import Case, Range, load, paths
from savarit.case.inputs import locate
from savarit.errors import InvalidCaseError


@pytest.mark.parametrize(
    ("path", "typed", "expected"),
    [
        ("specs.reflux_ratio", "2", 2),
        ("column.pressure", "1.5 atm", 151987.5),
        ("column.pressure", 2e5, 2e5),
        ("column.pressure", "{min=1 bar, max='2 bar'}", Range(1e5, 2e5)),
        ("Column.Stages", "{min=5,max=20}", Range(5, 20)),
        ("column.stages", "none", None),
        ("column.stages.max", "30", 30),
        ("column.efficiency", "[0.5, 60 %]", (0.5, 0.6)),
        ("specs.distillate.recovery.Benzene.min", "97 %", 0.97),
        ("specs.distillate.recovery.benzene", "0.9", 0.9),
        ("specs.distillate.recovery.benzene", "", None),
        ("thermo.pairs.0.b.1", "12", 12),
        ("thermo.pairs.0.a.0", "1", 1),
        ("feeds.main.q.min", "0.5", 0.5),
        ("cost.hours", "7000", 7000),
    ],
)
def test_a_value_is_set_alike_by_every_route(case, text, save, path, typed, expected):
    changed = load(save(text), {path: typed})
    assert changed.input(path) == expected
    assert changed != case
    assert case.updated({path: typed}) == changed
    assert case.updated_si({path: expected}) == changed


def test_words_are_set(case):
    changed = case.updated({"thermo.model": "Wilson", "column.condenser": "none", "title": "[a]"})
    assert (changed.thermo.model, changed.column.condenser, changed.title) == (
        "wilson",
        "none",
        "[a]",
    )


def test_a_key_replaces_its_rivals(case):
    by_mass = case.updated(
        {
            "feeds.main.vapour_fraction": "0",
            "feeds.main.flow": "3600 kg/h",
            "specs.bottoms.flow": "1 kg/s",
        }
    )
    feed = by_mass.feeds["main"]
    assert (feed.temperature, feed.vapor_fraction, feed.flow, feed.mass_flow) == (None, 0, None, 1)
    for update in (by_mass.updated, by_mass.updated_si):
        molar = update({"feeds.main.flow": 3, "specs.bottoms.flow": 1})
        assert (molar.feeds["main"].mass_flow, molar.input("specs.bottoms.mass_flow")) == (
            None,
            None,
        )


@pytest.mark.parametrize("route", ["updated", "updated_si"])
def test_the_other_fractions_keep_their_ratio(case, route):
    update, at = getattr(case, route), "feeds.main.composition"
    one = update({f"{at}.benzene": 0.75}).feeds["main"].composition
    assert list(one.values()) == pytest.approx([0.75, 0.1, 0.15])
    two = update({f"{at}.benzene": 0.1, f"{at}.toluene": 0.6}).feeds["main"].composition
    assert list(two.values()) == pytest.approx([0.1, 0.3, 0.6])
    with pytest.raises(InvalidCaseError, match=r"sum to 1\.2"):
        update({f"{at}.benzene": 0.6, f"{at}.toluene": 0.6})


def test_a_quick_update_shares_the_rest_and_leaves_the_original(case):
    before = case.to_dict()
    changed = case.updated_si({"feeds.main.flow": 1.0, "column.pressure": None})
    assert changed.thermo is case.thermo and changed.cost is case.cost
    assert case.to_dict() == before


@pytest.mark.parametrize("route", ["updated", "updated_si"])
@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("feeds.main.flow", -1, "feeds.main.flow: -1 must be at least 0"),
        ("feeds.main.flow", float("nan"), "finite"),
        ("feeds.main.flow", "2", "no unit"),
        ("feeds.mian.flow", 1, 'Did you mean "main"'),
        ("feeds.main.flwo", None, 'Did you mean "flow"'),
        ("feeds.main.stage", 41, "outside the column"),
        ("feeds.main.temperature", None, "thermal state is missing"),
        ("column.stages.min", 50, "above max"),
        ("specs.bottoms.recovery.toluene.max", 0.5, "above max"),
        ("specs.reflux_rato", 2, 'Did you mean "reflux_ratio"'),
        ("thermo.pairs.3.kij", 0, "list of 1"),
    ],
)
def test_bad_updates_are_refused(case, route, path, value, said):
    with pytest.raises(InvalidCaseError, match=said):
        getattr(case, route)({path: value})


def test_names_may_hold_dots():
    case = Case(
        thermo={"model": "constant-alpha", "volatility": {"C4.5": 2, "C4": 1}},
        feeds={"no.1": {"flow": 1, "composition": {"C4.5": 0.5, "C4": 0.5}, "q": 1}},
    ).updated({"feeds.no.1.composition.c4.5": 0.25, "specs.profile.2.x.c4.5.min": 0.1})
    assert case.input("feeds.no.1.composition.C4") == 0.75
    parts = paths.split("Profile.2.x.c4.5", case)
    assert parts == ("profile", "2", "x", "C4.5")
    assert paths.lookup({"profile": [{}, {"x": {"C4.5": 0.3}}]}, parts) == 0.3
    assert case.specs == {"profile.2.x.C4.5": Range(min=0.1)}


def test_dimensions(case):
    assert paths.dimension("reboiler.duty", case) == "power"
    assert locate(case, "column.pressure_drop").measure.dimension == "pressure_difference"
    assert locate(case, "specs.reflux.flow.max").measure.dimension == "molar_flow"
    with pytest.raises(InvalidCaseError, match="no reboiler"):
        paths.split("boilup_ratio", case.updated({"column.reboiler": "none"}))


TABLES = (
    "thermo thermo.components thermo.pairs thermo.pairs.0 thermo.pairs.0.b thermo.pairs.1 "
    "thermo.data thermo.data.benzene column column.stages column.pressure column.efficiency feeds "
    "feeds.main feeds.main.flow feeds.main.composition feeds.main.component_flow draws.side specs "
    "specs.distillate specs.reflux.flow design design.minimize cost cost.utilities format title"
)
WORDS = st.sampled_from(["min", "max", "benzene", "flow", "0", "1", "1 atm", "2 kg/h", "stages"])
SCRAPS = WORDS | st.text("{}[]=,.'\" 01e-%/(°²aK", max_size=8)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | SCRAPS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(SCRAPS, inner, max_size=2),
    max_leaves=4,
)
PATHS = st.tuples(st.sampled_from(TABLES.split()), st.lists(SCRAPS, max_size=2)).map(
    lambda parts: ".".join([parts[0], *parts[1]])
)


@pytest.mark.slow
@settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(changes=st.dictionaries(PATHS, VALUES, min_size=1, max_size=2))
def test_any_change_gives_a_sound_case_or_our_own_error(case, changes):
    for update in (case.updated, case.updated_si):
        try:
            changed = update(changes)
        except InvalidCaseError as error:
            assert type(error) is InvalidCaseError
        else:
            assert Case(**changed.to_dict()) == changed
