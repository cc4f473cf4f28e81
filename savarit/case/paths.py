"""Paths: the one name that a quantity has in specifications, objectives, sweeps and results."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from savarit.case.contents import CaseContents
from savarit.case.limits import MAX_STAGES
from savarit.case.network import Network
from savarit.case.process import COST_RESULTS, Reactor, Splitter, Unit
from savarit.case.words import FieldError, find_key, quoted, reported_at, suggestion, take_name


@dataclass(frozen=True)
class _Each:
    """A level whose keys come from the case: its components, feeds, draws, exchangers or stages."""

    kind: str
    below: Any


@dataclass(frozen=True)
class _Named:
    """A level whose keys are names in a process, each with quantities of its own."""

    home: str
    below: Mapping[str, Any]


_FLOWS = {"flow": "molar_flow", "mass_flow": "mass_flow"}
_STATE = {"temperature": "temperature", "pressure": "pressure"}
_STREAM = (
    _FLOWS
    | _STATE
    | {
        "enthalpy": "molar_enthalpy",
        "vapor_fraction": "fraction",
        "composition": _Each("components", "fraction"),
        "mass_composition": _Each("components", "fraction"),
        "component_flow": _Each("components", "molar_flow"),
        "component_mass_flow": _Each("components", "mass_flow"),
    }
)
_PRODUCT = _STREAM | {"recovery": _Each("components", "fraction"), "feed_ratio": "fraction"}
_CURVE = _Each("per cents", "temperature")
_PETROLEUM = {
    "volume_flow": "volume_flow",
    "specific_gravity": "none",
    "api_gravity": "none",
    "tbp": _CURVE,
    "d86": _CURVE,
}
_COLUMN_PRODUCT = (
    _PRODUCT | _PETROLEUM | dict.fromkeys(("gap", "overlap"), "temperature_difference")
)
_FEED = (
    _STREAM | _PETROLEUM | {"q": "none", "duty": "power", "stage": "none", "overflash": "fraction"}
)
_EXCHANGER = {"duty": "power", "temperature": "temperature"}
_STAGE = _STATE | {
    "liquid_flow": "molar_flow",
    "vapor_flow": "molar_flow",
    "x": _Each("components", "fraction"),
    "y": _Each("components", "fraction"),
    "aqueous_fraction": "fraction",
    "x_organic": _Each("components", "fraction"),
    "x_aqueous": _Each("components", "fraction"),
}
# Each leaf is the quantity's dimension.
_RESULT = {
    "stages": "none",
    "equilibrium_stages": "none",
    "reflux_ratio": "none",
    "boilup_ratio": "none",
    "overall_reflux_ratio": "none",
    "mass_reflux_ratio": "none",
    "mass_boilup_ratio": "none",
    "reflux_factor": "none",
    "reflux": _FLOWS | {"volume_flow": "volume_flow"},
    "boilup": _FLOWS,
    "distillate": _COLUMN_PRODUCT,
    "bottoms": _COLUMN_PRODUCT,
    "feeds": _Each("feeds", _FEED),
    "draws": _Each("draws", _COLUMN_PRODUCT | {"stage": "none"}),
    "exchangers": _Each("exchangers", _EXCHANGER | {"stage": "none"}),
    "condenser": _EXCHANGER,
    "reboiler": _EXCHANGER,
    "profile": _Each("stages", _STAGE),
    "size": {"diameter": "length", "height": "length"},
    "cost": COST_RESULTS,
}
_HEAT_INTEGRATION = {
    "duty": "power",
    "trim_duty": "power",
    "temperature_difference": "temperature_difference",
    "size": {"area": "area"},
    "cost": COST_RESULTS,
}
_CONVERSIONS = {
    "conversion": _Each("components", "fraction"),
    "selectivity": _Each("components", _Each("components", "none")),
}
_GROUPS = {"feeds", "draws", "exchangers"}
_USUAL_WORDS = {
    "purity": "composition",
    "mole_fraction": "composition",
    "rate": "flow",
    "top": "distillate",
}
_NEEDS = {
    "condenser": (
        "condenser",
        "reflux",
        "reflux_ratio",
        "overall_reflux_ratio",
        "mass_reflux_ratio",
        "reflux_factor",
    ),
    "reboiler": ("reboiler", "boilup", "boilup_ratio", "mass_boilup_ratio"),
}


def split(path: str, case: CaseContents) -> tuple[str, ...]:
    """The parts of a numeric result path, spelt as the result spells them."""
    if isinstance(path, str) and path in case.specs and path.count(".") < 2:
        # A specification's path was resolved when it was read, and no name in this one has a dot.
        return tuple(path.split("."))
    with reported_at(path):
        return resolve(path, case)[0]


def dimension(path: str, case: CaseContents) -> str:
    with reported_at(path):
        return resolve(path, case)[1]


def is_whole_number(path: tuple[str, ...]) -> bool:
    """Whether a result path is a stage count or a location."""
    path = path[2:] if path[0] == "columns" else path
    if path in (("stages",), ("equilibrium_stages",)):
        return True
    return (
        len(path) in (2, 3)
        and path[0] not in _RESULT.keys() - _GROUPS
        and path[-1].endswith("stage")
    )


def is_petroleum(path: tuple[str, ...]) -> bool:
    """Whether a column's result path is a stream's volume, gravity, gap or point of a curve."""
    length = {"feeds": 2, "draws": 2, "strippers": 3}.get(path[0], 1)
    is_stream = length > 1 or path[0] in ("distillate", "bottoms", "free_water")
    return is_stream and any(
        key in (*_PETROLEUM, "gap", "overlap", "overflash") for key in path[length : length + 1]
    )


def curve_point(result: Mapping[str, Any], parts: Sequence[str]) -> float | None:
    """A point of a stream's curve that the result does not list, or None if the path is none."""
    if len(parts) < 3 or parts[-2] not in ("tbp", "d86"):
        return None
    from savarit.petroleum.streams import point_at

    return point_at(result, lookup(result, parts[:-2]), *parts[-2:])


def lookup(result: Mapping[str, Any], parts: Sequence[str]) -> Any:
    """The value at a split path, or None where the result has no such thing."""
    value: Any = result
    for part in parts:
        if isinstance(value, (list, tuple)):
            value = value[int(part) - 1] if int(part) <= len(value) else None
        elif value is not None:
            value = value.get(part)
    return curve_point(result, parts) if value is None else value


def put(result: Any, parts: Sequence[str], value: Any) -> None:
    """Enter a value at a split path, unless one stands there."""
    for part in parts[:-1]:
        result = result.setdefault(part, {})
    result.setdefault(parts[-1], value)


def resolve(path: str, case: CaseContents) -> tuple[tuple[str, ...], str]:
    """The parts of a result path, and its dimension."""
    if not isinstance(path, str):
        raise FieldError('a path is text, such as "reboiler.duty".')
    words = path.split(".")
    node: Any = _process_result(case) if case.is_process else _column_result(case)
    parts: list[str] = []
    while words:
        if parts[:1] == ["columns"] and parts[1:]:
            return _in_column(parts[1], ".".join(words), case)
        part, words, node = _descend(node, words, case)
        parts.append(part)
    if not isinstance(node, str):
        options = _options(node, case)
        raise FieldError(
            "this path is not complete, so it is not one number. Continue it with one of: "
            f"{', '.join(options) or 'none in this case'}."
        )
    for unit, heads in _NEEDS.items():
        if parts[0] in heads and unit not in case.column.end_units:
            raise FieldError(
                f"the column has no {unit}. Use another quantity, or change column.{unit}."
            )
    return tuple(parts), node


def _column_result(case: CaseContents) -> Any:
    """The tree of a plain column's result paths, and those that the case's kinds name."""
    if case.batch is not None:
        return _batch_result(case)
    tree = _RESULT
    for entry in case.kinds:
        leaves = {entry.words(named): named.dimension for named in entry.keys.results}
        leaves |= {path: measure.dimension for path, (measure, _) in entry.variables.items()}
        leaves |= {location.path: "none" for location in entry.locations}
        for words, leaf in leaves.items():
            grafts = {"product": _COLUMN_PRODUCT, "stream": _STREAM}
            tree = _grafted(tree, words, grafts.get(leaf, leaf))
    return tree


def _batch_result(case: CaseContents) -> dict[str, Any]:
    fractions = dict.fromkeys(("composition", "mass_composition"), _Each("components", "fraction"))
    vessel = fractions | {"amount": "mol", "mass": "kg", "recovery": _PRODUCT["recovery"]}
    vessel["component_amount"] = _Each("components", "mol")
    warm = {} if case.thermo.model == "constant-alpha" else {"temperature": "temperature"}
    state = {"still": vessel | warm, "distillate": fractions | warm, "bottoms": fractions | warm}
    state |= {"time": "time", "energy": "J", "added": "mol"}
    cut = vessel | state | {"reflux_ratio": "none"}
    if case.batch.vessel_stage:
        cut["bottoms_receiver"] = vessel
    reactions = {name: {"extent": "mol"} for name in case.batch_reactions}
    return state | {
        **({"conversion": _CONVERSIONS["conversion"]} if reactions else {}),
        "cuts": _Named("batch.cuts", dict.fromkeys(case.batch.cuts, cut)),
        "reactions": _Named("reactions", reactions),
        "stages": "none",
        "profit": "$/s",
    }


def _grafted(node: Any, words: tuple[str, ...], leaf: Any) -> Any:
    if not words:
        return leaf
    if words[0] in ("{stage}", "{component}"):
        return _Each(f"{words[0][1:-1]}s", _grafted(node and node.below, words[1:], leaf))
    node = node or {}
    return node | {words[0]: _grafted(node.get(words[0]), words[1:], leaf)}


def _in_column(name: str, path: str, case: CaseContents) -> tuple[tuple[str, ...], str]:
    parts, dimension = resolve(path, case._column_alone(name))
    if parts == ("reflux_factor",):
        raise FieldError(
            "a column in a process has no minimum reflux of its own, since its feeds move with "
            "its products. Use reflux_ratio."
        )
    return ("columns", name, *parts), dimension


def _process_result(case: CaseContents) -> dict[str, Any]:
    groups = {
        "columns": dict.fromkeys(case.columns, _RESULT),
        "units": {name: _unit_result(unit) for name, unit in case.units.items()},
        "heat_integration": dict.fromkeys(case.heat_integration, _HEAT_INTEGRATION),
        "products": dict.fromkeys(Network(case).products, _PRODUCT),
    }
    whole = {"cost": COST_RESULTS} | (_CONVERSIONS if Network(case).reactions else {})
    return {home: _Named(home, below) for home, below in groups.items()} | whole


def _unit_result(unit: Unit) -> dict[str, Any]:
    outlet = _STREAM | ({"fraction": "fraction"} if isinstance(unit, Splitter) else {})
    outlets = {name: outlet for (name,) in unit.outlet_paths()}
    feeds = _Named("this unit's feeds", dict.fromkeys(unit.feeds, _STREAM))
    found = {**_STATE, **unit.results, **outlets, "feeds": feeds}
    if not isinstance(unit, Reactor):
        return found
    reactions = {
        name: {"extent": "molar_flow"}
        | {
            k: keys.measure(k).dimension
            for k in ("holdup", "multiplier")
            if getattr(keys, k) is not None
        }
        for name, keys in unit.reactions.items()
    }
    return found | _CONVERSIONS | {"reactions": _Named("this unit's reactions", reactions)}


def _options(node: Any, case: CaseContents) -> Collection[str]:
    if not isinstance(node, _Each):
        return list(node.below if isinstance(node, _Named) else node)
    if node.kind in ("stages", "per cents"):
        return ["a stage number" if node.kind == "stages" else "a per cent, such as 95"]
    return case.thermo.components if node.kind == "components" else getattr(case, node.kind)


def _descend(node: Any, words: list[str], case: CaseContents) -> tuple[str, list[str], Any]:
    word = words[0].strip().strip("\"'")
    if isinstance(node, str):
        raise FieldError(f"the path is complete before {quoted(word)}. Remove the rest.")
    if isinstance(node, dict):
        key = find_key(word, node)
        if key is None:
            if "columns" in node and find_key(word, _RESULT):
                first = next(iter(node["columns"].below), "NAME")
                raise FieldError(f"in a process, name the column: columns.{first}.{word}.")
            usual = _USUAL_WORDS.get(find_key(word, _USUAL_WORDS) or "", "")
            raise FieldError(
                f"unknown quantity {quoted(word)}. "
                f"{suggestion(usual if usual in node else word, node)}"
            )
        return key, words[1:], node[key]
    if isinstance(node, _Named):
        name, rest = take_name(words, node.below, node.home)
        return name, rest, node.below[name]
    if node.kind == "per cents":
        number = ".".join([word, *words[1:]]).strip("\"' %")
        if not (number.isascii() and number.replace(".", "", 1).isdigit() and float(number) <= 100):
            raise FieldError(f"{quoted(number)} is not a per cent. Give a number from 0 to 100.")
        return f"{float(number):.6f}".rstrip("0").rstrip("."), [], node.below
    if node.kind == "stages":
        most = min(case.column.stage_bounds()[1], MAX_STAGES)
        if not (word.isascii() and word.isdigit() and len(word) < 9 and 1 <= int(word) <= most):
            raise FieldError(
                f"{quoted(word)} is not a stage of the column. Give a number from 1 to {most}."
            )
        return str(int(word)), words[1:], node.below
    home = "thermo.components" if node.kind == "components" else node.kind
    return *take_name(words, _options(node, case), home), node.below
