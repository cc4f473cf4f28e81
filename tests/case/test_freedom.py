import pytest

from savarit.case import freedom
from savarit.errors import InvalidCaseError


@pytest.fixture
def rating(case):
    specs = {"specs.reflux_ratio": 2, "specs.distillate.flow": 10}
    return case.updated({"column.stages": 12, "feeds.main.stage": 6} | specs)


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 2),
        ({"draws.side": {"stage": 3, "flow": 1}}, 2),
        ({"draws.side": {"stage": 3}, "specs.draws.side.composition.benzene": 0.5}, 3),
        ({"exchangers.mid": {"stage": 3}, "specs.boilup_ratio": 2}, 3),
        ({"feeds.main.q": {"min": 0}, "specs.boilup_ratio": 2}, 3),
        ({"specs.reflux_ratio": None, "column.condenser": "none"}, 1),
        ({"specs": None, "column.condenser": "none", "column.reboiler": "none"}, 0),
    ],
)
def test_square_columns_can_be_rated(rating, changes, count):
    case = rating.updated(changes)
    freedom.require_rating(case)
    assert len(freedom.freedoms(case)) == count


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"specs.boilup_ratio": 2},
            r"too many.*reflux_ratio, distillate.flow, boilup_ratio.*Remove 1",
        ),
        ({"specs.reflux_ratio": None}, "too few.*Add 1, such as reflux_ratio.*only checked"),
        ({"draws.side": {"stage": 3}}, r"too few.*draws\.side\.flow"),
        ({"specs.reflux_ratio": None, "specs.bottoms.flow": 15}, "not independent"),
        ({"feeds.main.stage": None}, r"^feeds\.main\.stage: .*fixed"),
        ({"column.pressure": None}, r"^column\.pressure: this is missing"),
        ({"feeds": None}, "needs a feed"),
        ({"feeds.main.flow": 0}, "nothing is fed"),
    ],
)
def test_ratings_say_what_is_wrong(rating, changes, said):
    with pytest.raises(InvalidCaseError, match=said):
        freedom.require_rating(rating.updated(changes))


def test_a_design_may_leave_freedom_but_not_exceed_it(case, rating):
    freedom.require_design(case)
    with pytest.raises(InvalidCaseError, match="too many"):
        freedom.require_design(rating.updated({"specs.bottoms.recovery.toluene": 0.9}))
