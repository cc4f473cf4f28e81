"""The separation that a case asks for, apart from the column that is to make it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from savarit.case import Case, Range
from savarit.case.column import FLOW_KEYS, STATE_KEYS
from savarit.case.freedom import freedoms, require_plain
from savarit.case.paths import is_whole_number, split
from savarit.errors import InvalidCaseError
from savarit.models.inputs import nominal
from savarit.models.quantities import is_product_share
from savarit.models.structure import Path
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.task import Task, task_of
from savarit.solvers.numerics.problem import MOLAR_HEAT
from savarit.thermo import Mixture

Data = Mapping[str, Any]

# The flow, not the ratio: the ratio is often the same whatever the purity of the bottoms.
REFLUX = ("reflux", "flow")
_FEED_INPUTS = (*FLOW_KEYS, "pressure", *STATE_KEYS)
# Heat decides where no reflux is needed.
_HEAT_WEIGHT = 0.02
# A component below this share of the feed is not taken for a key.
_LEAST_KEY = 1e-6
# A recovery taken from a solved column is kept this far from 0 and 1, so that its odds are finite.
_SHARPEST = 1e-8


def _is_of_product(path: Path) -> bool:
    return path[0] in ("distillate", "bottoms", "draws") and not is_whole_number(path)


def _is_amount(path: Path) -> bool:
    return is_product_share(path) or (
        _is_of_product(path) and path[-1] in (*FLOW_KEYS, "feed_ratio")
    )


def is_stated(case: Case) -> bool:
    """Whether the specifications of the products leave nothing of the separation open."""
    paths = [path for name in case.specs if _is_amount(path := split(name, case))]
    open_draws = sum(draw.total is None for draw in case.draws.values())
    needed = len(case.column.end_units) + open_draws
    return len(paths) >= needed and any(map(is_product_share, paths))


def require_separation(case: Case) -> None:
    require_plain(case, "the minimum reflux")
    if not case.column.end_units:
        raise InvalidCaseError(
            "column.condenser: a column with neither condenser nor reboiler has no reflux to "
            "minimise. `savarit shortcut` gives its least solvent or stripping gas."
        )
    if not is_stated(case):
        first, last = case.thermo.components[0], case.thermo.components[-1]
        raise InvalidCaseError(
            "specs: the limits belong to a separation, and these specifications leave it open. "
            "Give a purity, recovery or flow of a product for the condenser, for the reboiler and "
            "for each draw that has no flow, with at least one purity or recovery among them: for "
            f"example distillate.recovery.{first} and bottoms.recovery.{last}."
        )


def ranged_inputs(case: Case) -> list[str]:
    """The inputs left to the optimiser on which the minimum reflux depends."""
    return [
        path for path in freedoms(case) if path.startswith(("column.", "feeds.", "exchangers."))
    ]


def inputs_of(case: Case, data: Data) -> dict[str, Any]:
    """The changes that hold each ranged input where a solved column has it."""
    held = {
        f"feeds.{name}.{key}": data["feeds"][name][key]
        for name, feed in case.feeds.items()
        for key in _FEED_INPUTS
        if isinstance(getattr(feed, key), Range)
    }
    held |= {f"exchangers.{n}.duty": data["exchangers"][n]["duty"] for n in case.exchangers}
    if isinstance(case.column.pressure, Range):
        held["column.pressure"] = data["profile"][0]["pressure"]
    return held


def bare_case(case: Case, solved: Data | None = None) -> Case:
    """The case with ideal stages at one pressure, as many as may be, and only its separation.

    With a ``solved`` column, the ranged inputs are held where it has them, and its own split
    stands in for specifications that leave the separation open.
    """
    require_plain(case, "the minimum reflux")
    changes: dict[str, Any] = dict.fromkeys(
        ("column.stages", "column.pressure_drop", "column.efficiency")
    )
    changes |= {location.name: None for location in case.locations}
    if isinstance(case.column.pressure, tuple):
        changes["column.pressure"] = case.column.pressure[0]
    # A free exchanger would take over the reflux's work, and the limit would say nothing.
    for name, exchanger in case.exchangers.items():
        changes[f"exchangers.{name}.duty"] = nominal(exchanger.duty or 0.0, 0.0)
    stated, steers_inputs = is_stated(case), solved is None and bool(ranged_inputs(case))
    for name in case.specs:
        path = split(name, case)
        steers = path[-1] == "temperature" and path[0] not in ("profile", "exchangers")
        steers |= path[0] == "feeds" and not is_whole_number(path)
        if not ((stated and _is_amount(path)) or (steers and steers_inputs)):
            changes[f"specs.{name}"] = None
    if solved is not None:
        changes |= inputs_of(case, solved) | ({} if stated else _own_split(case, solved))
    return case.updated_si(changes)


def _own_split(case: Case, data: Data) -> dict[str, Any]:
    """The recoveries of the two keys on each side of the column's cut."""
    changes: dict[str, Any] = {f"draws.{n}.flow": data["draws"][n]["flow"] for n in case.draws}
    feeds = data["feeds"].values()
    least = _LEAST_KEY * sum(feed["flow"] for feed in feeds)
    names = [
        n for n in case.thermo.components if sum(f["component_flow"][n] for f in feeds) > least
    ]
    if len(names) < 2:
        raise InvalidCaseError("feeds: with one component there is nothing to separate.")
    for product in ("distillate", "bottoms") if case.draws else ("distillate",):
        recovery = data[product]["recovery"]
        ranked = sorted(names, key=recovery.__getitem__)
        cut = min(max(sum(recovery[name] < 0.5 for name in names), 1), len(names) - 1)
        unwanted, wanted = ranked[cut - 1 : cut + 1]
        path = f"specs.{product}.recovery"
        changes[f"{path}.{wanted}"] = Range(min=min(recovery[wanted], 1 - _SHARPEST))
        changes[f"{path}.{unwanted}"] = Range(max=max(recovery[unwanted], _SHARPEST))
    return changes


def least_reflux_tasks(case: Case, mixture: Mixture) -> tuple[Task | None, Task]:
    """The tasks of minimising the reflux of a bare case: a tight one, and a loose one.

    The first meets the separation exactly, and the second at least as well. There is no tight one
    where the specifications outnumber the column's freedoms.
    """
    given = conditions(case, mixture)
    weight = 1 / (MOLAR_HEAT * given.flow)
    objective: dict[Path, float] = {}
    if case.column.has_condenser:
        objective[REFLUX] = 1 / given.flow
    if case.column.has_reboiler:
        objective["reboiler", "duty"] = weight * (_HEAT_WEIGHT if objective else 1.0)
    limits = task_of(given, objective).limits

    def with_specs(specs: dict[str, Any]) -> Task:
        return task_of(replace(given, case=case.updated_si(specs)), objective)

    loose = with_specs(
        {
            f"specs.{limit.name}": Range(min=target) if limit.sign > 0 else Range(max=target)
            for limit, target in limits.items()
            if limit.separation and limit.side == "value"
        }
    )
    held = [k for k in limits if k.side == "value" or (_is_amount(k.path) and k.name in case.specs)]
    if len({limit.path for limit in held}) < len(held) or len(held) > len(freedoms(case)):
        return None, loose
    return with_specs({f"specs.{k.name}": limits[k] for k in held if k.side != "value"}), loose
