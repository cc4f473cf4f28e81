"""The ``[specs]`` and ``[design]`` tables, whose keys are result paths."""

from collections.abc import Iterator, Mapping
from typing import Any

from savarit.case import paths
from savarit.case.column import NO_LIQUID
from savarit.case.contents import CaseContents, Objective
from savarit.case.fields import BOUND_KEYS, Choice, Measure, Range, known_keys, values_by_path
from savarit.case.limits import MAX_STAGES
from savarit.case.units import has_dimension
from savarit.case.words import FieldError, errors_under, find_key, quoted

_SIGNED = ("q", "gap", "overlap", "api_gravity", "profit", "efficiency")
_OTHER_BASIS = {"flow": "mass_flow", "component_flow": "component_mass_flow"}
_OTHER_BASIS |= {mass: molar for molar, mass in _OTHER_BASIS.items()}


def flattened(table: Any) -> Iterator[tuple[str, Any]]:
    """Each path that has a value."""
    if not isinstance(table, Mapping):
        raise FieldError(f"expected a table of paths and values; found {quoted(table)}.")
    return ((path, value) for path, value in values_by_path(table) if value is not None)


def with_specs_gathered(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The tables, with any ``[columns.NAME.specs]`` moved into ``[specs]``."""
    tables = dict(tables)
    key = find_key("columns", tables)
    if key is None or not isinstance(tables[key], Mapping):
        return tables
    home = find_key("specs", tables) or "specs"
    tables[key] = columns = dict(tables[key])
    for name, column in columns.items():
        own = isinstance(column, Mapping) and find_key("specs", [str(k) for k in column])
        if own and isinstance(specs := tables.get(home) or {}, Mapping):
            columns[name] = {k: value for k, value in column.items() if k != own}
            tables[home] = {**specs, f"columns.{name}": column[own] or None}
    return tables


def spec_named(words: list[str]) -> str | None:
    """The result path in ``specs.PATH`` or ``columns.NAME.specs.PATH``; None for other inputs."""
    if find_key(words[0], ["specs"]):
        return ".".join(words[1:])
    if len(words) > 3 and find_key(words[0], ["columns"]) and find_key(words[2], ["specs"]):
        return ".".join(words[:2] + words[3:])
    return None


def without_bound(path: str) -> tuple[str, str | None]:
    """The path without a closing ``.min`` or ``.max``, and which of them it had."""
    head, _, last = path.rpartition(".")
    bound = find_key(last, BOUND_KEYS) if head else None
    return (head, bound[:3]) if bound else (path, None)


def on_other_basis(parts: tuple[str, ...]) -> str:
    """The path of the same flow by mass if this is molar, and molar if this is by mass."""
    position = len(parts) - 1 - (len(parts) > 2 and parts[-2].startswith("component_"))
    return ".".join(_OTHER_BASIS.get(p, p) if i == position else p for i, p in enumerate(parts))


def spec_measure(parts: tuple[str, ...], dimension: str) -> Measure:
    if paths.is_whole_number(parts):
        return Measure(whole=True, at_least=1, at_most=MAX_STAGES, ranged=True)
    if dimension == "fraction":
        by_mass = {"composition": False, "x": False, "y": False, "mass_composition": True}
        return Measure(
            dimension, at_least=0, at_most=1, ranged=True, by_mass=by_mass.get(parts[-2])
        )
    if dimension in ("temperature", "pressure"):
        return Measure(dimension, above=0, ranged=True)
    signed = dimension in ("power", "molar_enthalpy") or parts[-1] in _SIGNED
    return Measure(dimension, at_least=None if signed else 0, ranged=True)


def read_specs(table: Any, case: CaseContents) -> dict[str, float | Range]:
    gathered: dict[str, Any] = {}
    for typed, value in flattened(table):
        path, bound = without_bound(typed)
        earlier = gathered.get(path, {})
        if path in gathered and not (
            bound and isinstance(earlier, Mapping) and bound not in earlier
        ):
            raise FieldError("this is given twice. Keep one.", path)
        gathered[path] = {**earlier, bound: value} if bound else value
    specs: dict[str, float | Range] = {}
    for typed, value in gathered.items():
        with errors_under(typed):
            parts, dimension = paths.resolve(typed, case)
            if dimension == "molar_flow" and has_dimension(value, "mass_flow"):
                parts, dimension = paths.resolve(on_other_basis(parts), case)
            elif parts[-1] == "flow" and has_dimension(value, "volume_flow"):
                parts, dimension = paths.resolve(".".join((*parts[:-1], "volume_flow")), case)
                if _is_vapor(parts[:-1], case):
                    raise FieldError(NO_LIQUID)
            path = ".".join(parts)
            if path in specs:
                raise FieldError("this is given twice, in two spellings. Keep one.")
            specs[path] = spec_measure(parts, dimension).parse(value)
    return specs


def _is_vapor(stream: tuple[str, ...], case: CaseContents) -> bool:
    """Whether the stream at this path is a product that leaves its column as vapour."""
    owner: Any = case.columns[stream[1]] if stream[0] == "columns" else case
    column = case.column if owner is case else owner
    if stream[-2:-1] == ("draws",):
        return owner.draws[stream[-1]].phase == "vapor"
    return stream[-1] == "distillate" and not column.condenses_all


def check_duty_signs(specs: Mapping[str, float | Range]) -> None:
    signs = {"condenser.duty": -1, "reboiler.duty": 1}
    for path, given in specs.items():
        sign = signs.get(path.split(".", 2)[2] if path.startswith("columns.") else path, 0)
        value: float | Range | None = given
        if isinstance(value, Range):
            value = value.max if sign > 0 else value.min
        if value is not None and sign * value < 0:
            wanted = (
                "a reboiler's duty is positive" if sign > 0 else "a condenser's duty is negative"
            )
            raise FieldError(
                f"heat added is positive, so {wanted}. Change the sign.", "specs", path
            )


def read_objective(table: Any, case: CaseContents) -> Objective:
    if isinstance(table, Objective):
        table = {Choice("minimize", "maximize").parse(table.sense): table.weights}
    given = {k: v for k, v in known_keys(table, ("minimize", "maximize")).items() if v is not None}
    if not given:
        return Objective()
    if len(given) > 1:
        raise FieldError(
            "minimize and maximize are given together. Keep one; a weight may be negative."
        )
    [(sense, terms)] = given.items()
    if not isinstance(terms, str | Mapping):
        raise FieldError(
            'give a path, such as "cost.total", or a table of paths and weights.', sense
        )
    weights: dict[str, float] = {}
    for typed, weight in flattened({terms: 1} if isinstance(terms, str) else terms):
        with errors_under(sense, typed):
            path = ".".join(paths.resolve(typed, case)[0])
            if path in weights:
                raise FieldError("this is given twice. Keep one.")
            weights[path] = Measure().parse(weight)
    if not any(weights.values()):
        raise FieldError("no path has a weight. Give one that is not zero.", sense)
    return Objective(weights, sense)
