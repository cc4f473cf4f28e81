"""What a case asks of an arrangement: its feed, and its products from the lightest down."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from savarit.case import Case, Range
from savarit.case.freedom import require_column, require_plain
from savarit.case.paths import split
from savarit.case.products import MAX_PRODUCTS, members
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.models.inputs import bounds
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, FeedStream, conditions, flash, saturation
from savarit.solvers.design.layouts import DEFAULT_MOST_STAGES
from savarit.solvers.reasons.barriers import by_decanter, described
from savarit.thermo import mixture
from savarit.thermo.azeotropes import find_azeotropes

DEFAULT_PURITY = 0.99
# Without a floor, the cheapest way to a small product's purity may be to make none of it.
LEAST_RECOVERY = 0.5
# The quantities that add up over the columns, and so can be an arrangement's objective.
TOTALS = (
    "cost.capital",
    "cost.operating",
    "cost.total",
    "reboiler.duty",
    "condenser.duty",
    "boilup.flow",
)
# Below this share of the feed, a component is a product only if the case says so.
_TRACE = 1e-4


@dataclass(frozen=True)
class Goal:
    """A product. ``components`` count towards its purity; ``carried`` adds those in no product."""

    name: str
    components: tuple[int, ...]
    purity: float = DEFAULT_PURITY
    by_mass: bool = False
    recovery: float = LEAST_RECOVERY
    carried: tuple[int, ...] = ()


@dataclass(frozen=True)
class Separation:
    """``volatility`` is relative to the heaviest component fed. ``objective`` is minimised."""

    given: Conditions
    goals: tuple[Goal, ...]
    volatility: Array
    q: float
    objective: dict[str, float]
    warnings: tuple[str, ...]

    @property
    def case(self) -> Case:
        return self.given.case

    @property
    def feed(self) -> FeedStream:
        return self.given.feeds[0]

    @property
    def fed_vapor(self) -> float:
        return (1 - self.q) * self.feed.flow

    @property
    def sense(self) -> int:
        """-1 where ``objective`` is the negative of what the case maximises."""
        design = self.case.design
        return design.sign if design.weights.keys() <= set(TOTALS) else 1

    @property
    def most_stages(self) -> int:
        stages = self.case.column.stages
        most = np.inf if stages is None else bounds(stages)[1]
        return int(most) if np.isfinite(most) else DEFAULT_MOST_STAGES

    def with_feed(self, case: Case) -> "Separation":
        """The same products, from the feed of this case."""
        given = conditions(case, self.given.mixture)
        volatility, q = _volatility_and_q(given)
        return replace(self, given=given, volatility=volatility, q=q)

    def flows(self, first: int, last: int) -> Array:
        """The feed's component flows that go to these products, both included."""
        taken = [i for goal in self.goals[first : last + 1] for i in goal.carried]
        return self.given.component_flow * np.isin(np.arange(len(self.volatility)), taken)

    def flow(self, first: int, last: int) -> float:
        return float(self.flows(first, last).sum())

    def keys(self, cut: int) -> tuple[int, int]:
        """The light and the heavy key between product ``cut`` and the next."""
        by_volatility = self.volatility.__getitem__
        light, heavy = self.goals[cut : cut + 2]
        return min(light.components, key=by_volatility), max(heavy.components, key=by_volatility)


def separation_of(case: Case) -> Separation:
    require_column(case)
    _require_one_feed(case)
    given = conditions(case, mixture(case.thermo).with_liquids(1))
    volatility, q = _volatility_and_q(given)
    goals, warnings = _listed_goals(given) if case.products else _goals_from_specs(given)
    objective = _objective(case, warnings)
    ordered = _ordered(goals, given, volatility)
    return Separation(given, ordered, volatility, q, objective, tuple(warnings))


def _volatility_and_q(given: Conditions) -> tuple[Array, float]:
    """The volatilities are those of the feed when half of it is vapour."""
    feed, thermo, P = given.feeds[0], given.mixture, given.top_pressure
    middle = flash(thermo, P, feed.composition, "vapor_fraction", 0.5)
    ln_k = thermo.evaluate("ln_k", middle.temperature, P, middle.x, middle.y)
    volatility = np.exp(ln_k - ln_k[feed.composition > 0].min())
    ends = saturation(thermo, P, feed.composition)
    q = 1 - feed.state.vapor_fraction
    if ends:
        q = (ends[1].enthalpy - feed.enthalpy) / (ends[1].enthalpy - ends[0].enthalpy)
    return volatility, float(q)


def _require_one_feed(case: Case) -> None:
    require_plain(case, "an arrangement")
    if len(case.feeds) > 1:
        raise InvalidCaseError("feeds: an arrangement splits one feed. Mix them into one.")
    name, feed = next(iter(case.feeds.items()))
    if isinstance(feed.total, Range):
        raise InvalidCaseError(f"feeds.{name}.flow: give one value, not a range.")
    for kind in ("draws", "exchangers"):
        if getattr(case, kind):
            raise InvalidCaseError(
                f"{kind}: an arrangement places its own side streams. Remove this table."
            )
    for key in ("pressure", "efficiency"):
        if isinstance(getattr(case.column, key), tuple):
            raise InvalidCaseError(f"column.{key}: give one value for all the columns, not a list.")
    for key in ("condenser", "reboiler"):
        if key not in case.column.end_units:
            raise InvalidCaseError(
                f'column.{key}: every arrangement needs a condenser and a reboiler. Remove "none".'
            )


def _listed_goals(given: Conditions) -> tuple[list[Goal], list[str]]:
    case, names, goals = given.case, given.mixture.names, []
    for name, components in members(case.products, names).items():
        product, numbers = case.products[name], tuple(map(names.index, components))
        if not given.component_flow[list(numbers)].any():
            raise InvalidCaseError(
                f"products.{name}: the feed holds none of it. Remove it, or add it to the feed."
            )
        fed = tuple(i for i in numbers if given.component_flow[i] > 0)
        purity = product.mass_purity or product.purity or DEFAULT_PURITY
        recovery = product.recovery or LEAST_RECOVERY
        goals.append(Goal(name, fed, purity, product.mass_purity is not None, recovery))
    if len(goals) < 2:
        raise InvalidCaseError("products: give at least two, so that all of the feed can leave.")
    return goals, _unused(list(case.specs))


def _goals_from_specs(given: Conditions) -> tuple[list[Goal], list[str]]:
    """Each component fed is a product, as pure and as well recovered as ``specs`` wants it."""
    case, names, z = given.case, given.mixture.names, given.feeds[0].composition
    goals = {names[i]: Goal(names[i], (i,)) for i in np.flatnonzero(z >= _TRACE).tolist()}
    if not 2 <= len(goals) <= MAX_PRODUCTS:
        raise InvalidCaseError(
            f"products: the feed has {len(goals)} component{'s' * (len(goals) != 1)} beyond "
            f"traces, and an arrangement makes 2 to {MAX_PRODUCTS} products. Name them in "
            '[products.NAME] tables, each with components = ["...", ...] and purity.'
        )
    stated, unused = set(), []
    for path, wanted in case.specs.items():
        parts, least = split(path, case), bounds(wanted)[0]
        name, key = parts[-1], parts[-2] if len(parts) == 3 else ""
        if parts[0] not in ("distillate", "bottoms") or name not in goals or not 0.5 <= least < 1:
            unused.append(path)
        elif key == "recovery":
            goals[name] = replace(goals[name], recovery=least)
        elif key.endswith("composition"):
            goals[name] = replace(goals[name], purity=least, by_mass=key.startswith("mass"))
            stated.add(name)
        else:
            unused.append(path)
    warnings = _unused(unused)
    if assumed := [name for name in goals if name not in stated]:
        warnings.append(
            f"No purity is given for {', '.join(assumed)}, so {100 * DEFAULT_PURITY:g} % is "
            "assumed. Set purity in a [products.NAME] table for each product."
        )
    return list(goals.values()), warnings


def _unused(specs: list[str]) -> list[str]:
    return [f"These specs describe one column and are not used: {', '.join(specs)}."] * bool(specs)


def _objective(case: Case, warnings: list[str]) -> dict[str, float]:
    sign, weights = case.design.sign, case.design.weights
    if weights.keys() <= set(TOTALS):
        return {path: sign * weight for path, weight in weights.items()}
    warnings.append(
        f"design.{case.design.sense} describes one column, so cost.total is minimised instead. "
        f"An arrangement's objective can use {', '.join(TOTALS)}."
    )
    return {"cost.total": 1.0}


def _ordered(goals: list[Goal], given: Conditions, volatility: Array) -> tuple[Goal, ...]:
    """A component that is in no product goes with the product nearest in volatility."""
    names, ln_alpha = given.mixture.names, np.log(volatility)
    goals = sorted(goals, key=lambda goal: -ln_alpha[list(goal.components)].mean())
    for light, heavy in pairwise(goals):
        low = min(light.components, key=ln_alpha.__getitem__)
        high = max(heavy.components, key=ln_alpha.__getitem__)
        if ln_alpha[low] < ln_alpha[high] - 1e-9:
            order = ", ".join(names[i] for i in np.argsort(-ln_alpha) if given.component_flow[i])
            raise InvalidCaseError(
                f"products: {light.name} and {heavy.name} overlap in volatility, so no column can "
                f"separate them. Group neighbours in this order: {order}."
            )
    owners = {i: k for k, goal in enumerate(goals) for i in goal.components}
    homes = {
        i: owners[i if i in owners else min(owners, key=lambda j: abs(ln_alpha[j] - ln_alpha[i]))]
        for i in np.flatnonzero(given.component_flow).tolist()
    }
    return tuple(
        replace(goal, carried=tuple(i for i, home in homes.items() if home == k))
        for k, goal in enumerate(goals)
    )


def obstacle(separation: Separation) -> str | None:
    """Why no arrangement of ordinary columns can make these products, if that is certain."""
    return _equal_volatility(separation) or _strays(separation) or _azeotrope(separation)


def _equal_volatility(separation: Separation) -> str | None:
    names = separation.given.mixture.names
    for light, heavy in map(separation.keys, range(len(separation.goals) - 1)):
        if separation.volatility[light] < (1 + 1e-6) * separation.volatility[heavy]:
            return (
                f"{names[light]} and {names[heavy]} are equally volatile, so no column can "
                "separate them. Put them in one product."
            )
    return None


def _amounts(separation: Separation, goal: Goal) -> Array:
    given = separation.given
    return given.component_flow * (given.mixture.molar_mass if goal.by_mass else 1.0)


def _strays(separation: Separation) -> str | None:
    """What is in no product must still leave, and every product has only so much room for it."""
    given, goals = separation.given, separation.goals
    strays = [i for goal in goals for i in goal.carried if i not in goal.components]
    if not strays or len({goal.by_mass for goal in goals}) > 1:
        return None
    amounts = _amounts(separation, goals[0])
    room = sum(amounts[list(goal.components)].sum() * (1 / goal.purity - 1) for goal in goals)
    if amounts[strays].sum() <= room:
        return None
    names = ", ".join(given.mixture.names[i] for i in strays)
    return (
        f"The mass balance forbids these purities: {names} must leave too, and is in no product. "
        "Add it to the components of one."
    )


def _azeotrope(separation: Separation) -> str | None:
    """A binary azeotrope that lies between two products."""
    given, thermo = separation.given, separation.given.mixture
    if not thermo.has_temperature:
        return None
    homes = {i: goal for goal in separation.goals for i in goal.components}
    for point in find_azeotropes(thermo, given.top_pressure):
        pair = [homes.get(i) for i in point.components]
        if len(pair) != 2 or None in pair or pair[0] is pair[1]:
            continue
        masses = point.composition * thermo.molar_mass
        if all(
            _needs_purer(separation, homes[i], i, point.composition[i], masses[i] / masses.sum())
            for i in point.components
        ):
            how = "Put both in one product, and part them in a process that has one."
            mend = by_decanter(thermo, given.top_pressure, point, point.components[0], how) or (
                "Put both in one product, ask for less, or use another pressure or an entrainer."
            )
            return (
                f"The {described(thermo, point)} lies between two products, and no sequence of "
                f"ordinary columns crosses it. {mend}"
            )
    return None


def _needs_purer(separation: Separation, goal: Goal, i: int, molar: float, mass: float) -> bool:
    """Whether the product has no room for the partner that would come with component i."""
    amounts, share = _amounts(separation, goal), mass if goal.by_mass else molar
    room = amounts[list(goal.components)].sum() * (1 / goal.purity - 1)
    return bool(amounts[i] * (1 / share - 1) > room)


def require_possible(separation: Separation) -> None:
    for goal in separation.goals:
        if not separation.given.component_flow[list(goal.components)].any():
            raise InfeasibleError(f"The feed holds none of the product {goal.name}.")
    if reason := obstacle(separation):
        raise InfeasibleError(reason)
