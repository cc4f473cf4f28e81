"""The settings that a case may leave to its solved columns, such as a tray's passes."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from savarit.case.kinds import entries
from savarit.case.paths import lookup
from savarit.case.schema import Case
from savarit.case.thermo_spec import CUBIC_MODELS, ONE_LIQUID_MODELS
from savarit.errors import NotConvergedError

Choices = dict[str, int | str]
Warm = TypeVar("Warm")
Shown = TypeVar("Shown", bound=Mapping[str, Any])

# A choice that has not settled by then lies on a threshold, where either will do.
_MOST_ROUNDS = 3


def choices_made(case: Case, result: Mapping[str, Any], wanted: bool = False) -> Choices:
    """The settings that a result chose, by their paths. With ``wanted``, those it calls for."""
    if case.scenarios:
        each = [_of_column(case, own, wanted) for own in result["scenarios"].values()]
        # A count is of equipment, which they share. A word stays each scenario's own.
        counts = (path for path, value in each[0].items() if isinstance(value, int))
        return {path: max(own[path] for own in each) for path in counts}
    if case.columns:
        return {
            f"columns.{name}.{path}": value
            for name in case.columns
            for path, value in choices_made(
                case._column_alone(name), result["columns"][name], wanted
            ).items()
        }
    return _of_column(case, result, wanted)


def _of_column(case: Case, result: Mapping[str, Any], wanted: bool) -> Choices:
    return {
        ".".join((*entry.owner, key)): value
        for entry in entries(case.column, case.model_extra or {})
        for key, value in entry.keys.choices(lookup(result, entry.owner) or {}, wanted).items()
    }


def as_chosen(case: Case, result: Mapping[str, Any]) -> Case:
    """The case with the choices that a result of it made."""
    chosen = choices_made(case, result)
    return case.updated(chosen) if chosen else case


def for_unstable_liquid(case: Case) -> dict[str, str]:
    """By path, the settings that take the place of defaults where the liquid would split."""
    if case.columns or case.scenarios or case.thermo.model in (*CUBIC_MODELS, *ONE_LIQUID_MODELS):
        return {}
    return {
        ".".join((*entry.owner, key)): value
        for entry in entries(case.column, case.model_extra or {})
        for key, value in entry.keys.for_unstable_liquid().items()
    }


def settled(
    case: Case, solve: Callable[[Case, Warm | None], tuple[Shown, Warm]], warm: Warm | None
) -> tuple[Shown, Warm]:
    """Solve with each choice settled. A liquid that would split may need other settings."""
    try:
        return _in_rounds(case, solve, warm)
    except NotConvergedError:
        if not (others := for_unstable_liquid(case)):
            raise
    data, found = _in_rounds(case.updated(others), solve, None)
    if not data["one_liquid_assumed"]:
        return _in_rounds(case, solve, found)
    used = " and ".join(f'{path} = "{value}"' for path, value in others.items())
    data["warnings"].append(
        "The liquid would split, and no steady state was found with its activities driving the "
        f"films. This is a one-liquid answer with {used}, and only a rough guide. Rate the column "
        'with model = "equilibrium" to see its two liquids.'
    )
    return data, found


def _in_rounds(
    case: Case, solve: Callable[[Case, Warm | None], tuple[Shown, Warm]], warm: Warm | None
) -> tuple[Shown, Warm]:
    """Solve, and solve again from that answer for as long as it calls for other choices."""
    data, found = solve(case, warm)
    for _ in range(_MOST_ROUNDS):
        wanted = choices_made(case, data, wanted=True)
        if wanted == choices_made(case, data):
            break
        data, found = solve(case.updated(wanted), found)
    return data, found
