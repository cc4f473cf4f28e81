"""The numbers of a case, read and replaced by path without reading the whole case again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from savarit.case import paths
from savarit.case.column import AMOUNT_KEYS, STATE_KEYS
from savarit.case.contents import CaseContents
from savarit.case.fields import CaseTable, Measure, Range
from savarit.case.specs import spec_measure, spec_named, without_bound
from savarit.case.words import (
    FieldError,
    as_typed,
    errors_under,
    match_key,
    quoted,
    reported_at,
    take_name,
)

Step = str | int

# Keys of one table that say the same thing in different ways: setting one removes the others.
RIVALS = (
    (*STATE_KEYS, "duty"),
    ("flow", "mass_flow", "volume_flow"),
    ("specific_gravity", "api_gravity"),
    ("file", "points"),
    ("composition", "mass_composition"),
    ("subcooling", "reflux_temperature"),
    ("minimize", "maximize"),
)
# A column has both of these.
RIVALS_IN_A_UNIT = ("pressure", "pressure_drop")
# Tables whose values sum to 1.
FRACTION_KEYS = ("composition", "mass_composition", "outlets")


class Input(NamedTuple):
    """Where a number lies in a case, and what it may be."""

    steps: tuple[Step, ...]
    measure: Measure


def rivals(steps: tuple[Step, ...]) -> list[str]:
    """The keys that give way when the one at the end of this path is set."""
    key, groups = steps[-1], (*RIVALS, RIVALS_IN_A_UNIT if steps[0] == "units" else ())
    return [other for group in groups if key in group for other in group if other != key]


def is_by_component(steps: Sequence[Step]) -> bool:
    """Whether a path ends at a feed's table of amounts."""
    return len(steps) > 2 and steps[-3] == "feeds" and steps[-1] in AMOUNT_KEYS


def locate(case: CaseContents, path: str) -> Input:
    with reported_at(path):
        if not isinstance(path, str):
            raise FieldError('a path is text, such as "feeds.main.flow".')
        words = path.split(".")
        spec = spec_named(words)
        return _walk(case, words) if spec is None else locate_spec(case, spec)


def locate_on_any_basis(case: CaseContents, path: str) -> Input:
    """As ``locate``, but a feed's components may be named on a basis that it does not use."""

    def widened(owner: Any) -> Any:
        feeds = {
            name: feed.model_copy(update={key: getattr(feed, key) or {} for key in AMOUNT_KEYS})
            for name, feed in owner.feeds.items()
        }
        return owner.model_copy(update={"feeds": feeds})

    nodes = {
        group: {name: widened(node) for name, node in getattr(case, group).items()}
        for group in ("columns", "units")
    }
    return locate(widened(case).model_copy(update=nodes), path)


def locate_spec(case: CaseContents, path: str) -> Input:
    path, bound = without_bound(path)
    parts, dimension = paths.resolve(path, case)
    steps, measure = ("specs", ".".join(parts)), spec_measure(parts, dimension)
    if bound is None:
        return Input(steps, measure)
    return Input((*steps, bound), replace(measure, ranged=False))


def _fields(table: CaseTable) -> Mapping[str, Any]:
    return type(table).model_fields


def _walk(case: CaseContents, words: list[str]) -> Input:
    node: Any = case
    steps: list[Step] = []
    measure = None
    step: Step
    while words:
        if isinstance(node, CaseTable):
            keys = [*_fields(node), *(node.model_extra or ())]
            step, words = match_key(words[0], keys), words[1:]
            measure = node.measure(step) if step in _fields(node) else None
        elif isinstance(node, dict):
            by_component = is_by_component(steps)
            home = "thermo.components" if by_component else ".".join(map(str, steps))
            step, words = take_name(words, case.thermo.components if by_component else node, home)
        elif isinstance(node, tuple):
            if words[0].strip() not in map(str, range(len(node))):
                raise FieldError(
                    f"{quoted(words[0])} is not a place in this list of {len(node)}. "
                    "They count from 0."
                )
            step, words = int(words[0]), words[1:]
        elif measure is not None and measure.ranged:
            step, words = match_key(words[0], ("min", "max")), words[1:]
            measure = replace(measure, ranged=False, listed=False)
        else:
            state = "is not given in this case" if node is None else "has nothing below it"
            raise FieldError(f"{'.'.join(map(str, steps))} {state}.")
        node = _child(node, step)
        steps.append(step)
    if (
        measure is None
        or isinstance(node, dict | CaseTable)
        or (isinstance(node, tuple) and not measure.listed)
    ):
        raise FieldError("this is not a number of the case. Name one, such as feeds.main.flow.")
    return Input(tuple(steps), measure)


def _child(node: Any, step: Step) -> Any:
    if isinstance(node, CaseTable):
        value = getattr(node, str(step))
        # A pair's a and b are zero where they are left out.
        return (
            (0.0, 0.0) if value is None and step in ("a", "b") and "kij" in _fields(node) else value
        )
    if isinstance(node, dict):
        return node.get(step)
    if isinstance(node, tuple):
        return node[int(step)]
    return getattr(node, str(step)) if isinstance(node, Range) else None


def value_at(case: CaseContents, steps: tuple[Step, ...]) -> Any:
    node: Any = case
    for step in steps:
        node = _child(node, step)
    return 0.0 if node is None and is_by_component(steps[:-1]) else node


def rescaled(fractions: Mapping[str, float], fixed: Mapping[str, float]) -> dict[str, float]:
    """The fractions with some replaced, and the others scaled to fill what is left."""
    others = sum(value for name, value in fractions.items() if name not in fixed)
    left = max(0.0, 1 - sum(fixed.values()))
    scale = left / others if others else 0.0
    return {name: value * scale for name, value in fractions.items()} | dict(fixed)


def replaced(node: Any, changes: Mapping[tuple[Step, ...], Any], at: tuple[Step, ...] = ()) -> Any:
    """A copy with the changes made and checked. What is untouched is shared."""
    if () in changes:
        if len(changes) > 1:
            raise FieldError("this is set both as a whole and in part. Set one.", *at)
        return changes[()]
    grouped: dict[Any, dict[tuple[Step, ...], Any]] = {}
    for steps, value in changes.items():
        grouped.setdefault(steps[0], {})[steps[1:]] = value
    new = {
        step: replaced(_child(node, step), below, (*at, step)) for step, below in grouped.items()
    }
    if isinstance(node, CaseTable):
        return _table_with(node, new, at)
    if isinstance(node, dict):
        shares = not any(isinstance(value, Range) for value in (node | new).values())
        if len(at) > 2 and at[-1] in FRACTION_KEYS and shares:
            return rescaled(node, {name: value or 0.0 for name, value in new.items()})
        return {key: value for key, value in (node | new).items() if value is not None}
    if isinstance(node, tuple):
        if None in new.values():
            raise FieldError("a value in a list cannot be removed. Set the whole list.", *at)
        return tuple(new.get(index, item) for index, item in enumerate(node))
    bounds = replace(node if isinstance(node, Range) else Range(), **new)
    if bounds.min is not None and bounds.max is not None and bounds.min > bounds.max:
        raise FieldError(f"min ({bounds.min:g}) is above max ({bounds.max:g}), in SI units.", *at)
    return None if bounds == Range() else bounds


def _table_with(table: CaseTable, new: dict[str, Any], at: tuple[Step, ...]) -> CaseTable:
    fields = _fields(table)
    values = {
        rival: None
        for key, value in new.items()
        if value is not None
        for rival in rivals((*at, key))
        if rival in fields
    } | new
    removed = [key for key, value in values.items() if value is None]
    for key in removed:
        if fields[key].is_required():
            raise FieldError("this cannot be left out.", *at, key)
        values[key] = fields[key].get_default(call_default_factory=True)
    copy = table.model_copy(update=values)
    copy.model_fields_set.difference_update(removed)
    with errors_under(*at):
        copy.check_changed(values)
    return copy


def written(node: Any, display_units: Mapping[str, str], measure: Measure | None = None) -> Any:
    """A table, or a value in one, as a file holds it. Defaults that nobody set are left out."""
    if isinstance(node, CaseTable):
        return {
            as_typed(key): written(value, display_units, node.measure(key))
            for key, info in _fields(node).items()
            if key in node.model_fields_set
            and (value := getattr(node, key)) is not None
            and (
                info.default_factory is None
                or not isinstance(value, dict)
                or value != info.get_default(call_default_factory=True)
            )
        } | written(node.model_extra or {}, display_units)
    if isinstance(node, Mapping):
        return {key: written(value, display_units, measure) for key, value in node.items()}
    if isinstance(node, tuple | list):
        return [written(item, display_units, measure) for item in node]
    return (
        node if measure is None or isinstance(node, str) else measure.written(node, display_units)
    )
