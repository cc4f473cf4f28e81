"""``fit``: binary parameters from a table of measured vapour-liquid equilibria."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit import watch
from savarit.case import Case, freedom
from savarit.case.liquid_measurements import Solubility, Typed, read_azeotrope, read_solubilities
from savarit.case.loading import one_column
from savarit.case.measurements import Measurements, named_pair, read_measurements
from savarit.case.reading import FilePath
from savarit.case.thermo_spec import ONE_LIQUID_MODELS, PAIR_KEYS, ThermoSpec
from savarit.case.units import to_si
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.report.case_text import as_toml
from savarit.report.formats import plain
from savarit.report.result import Result
from savarit.report.schemas import BeforeFit, Deviations, FitResult, FittedSolubility, Series
from savarit.thermo import Mixture, State, mixture
from savarit.thermo.choice import decided, pinned
from savarit.thermo.components import components
from savarit.thermo.diagnostics import liquid_splits
from savarit.thermo.fitting import ALPHA_RANGE, LIQUID_PRESSURE, Points, binary_spec, fitted_spec

# Deviations past these are larger than a careful measurement's.
_POOR = {"solubility": 0.2, "temperature": 1.5, "pressure": 0.05, "y": 0.03}
_CURVE_POINTS = 61  # enough for a figure's curve to look smooth


def fit(
    case: Case | FilePath,
    data: FilePath | None = None,
    *,
    pair: Sequence[str] | None = None,
    parameters: Sequence[str] | None = None,
    temperature: str | float | None = None,
    solubilities: Sequence[Typed] = (),
    azeotrope: Typed | None = None,
    time_limit: float | None = None,
) -> Result:
    """Fit the binary parameters of one pair of components to measurements.

    The measurements may be a T-x-y or P-x-y table, mutual solubilities, an azeotrope, or any of
    these together. The model is that of the case.

    Args:
        case: A ``Case``, or the path of a case file.
        data: A CSV file with the column x, and T, P or both. The column y is optional. A table with
            no pressures is taken at the case's ``column.pressure``.
        pair: The two components, if the case has more. Fractions are those of the first.
        parameters: The parameters to fit, among "a", "b", "alpha" and "kij". The default is "b" for
            an activity model and "kij" for a cubic equation.
        temperature: The temperature of a table that has no column T.
        solubilities: Each is a temperature and the fraction in each of the two liquids, such as "25
            degC, 7.4 wt%, 79.7 wt%".
        azeotrope: A temperature, a fraction and optionally a pressure, such as "92.7 degC, 0.25, 1
            atm".
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        The fitted ``pair``, the same as ``toml`` to paste into a case, the ``deviations`` after the
        fit and those ``before`` it, the ``points`` and the fitted ``curve``.

    Raises:
        InvalidCaseError: The case or the measurements are malformed, or the model has no such
            parameters.
        NotConvergedError: No fit was found.

    Examples:
        >>> result = savarit.fit("cases/data/acetone-water.toml", "cases/data/acetone-water.csv")
        >>> result["deviations.temperature.mean"] < 0.5  # kelvin
        True
    """
    case = one_column(case, "fit")
    with watch.watching(time_limit):
        chosen = {} if case.thermo.model else {"model": decided(case.thermo).model}
        thermo = pinned(case, "model").thermo
        keys = _keys(str(thermo.model), parameters)
        names, points, ties, notes = _measured(
            case, data, pair, temperature, solubilities, azeotrope
        )
        _require_enough(str(thermo.model), points, ties, keys)
        original = binary_spec(thermo, names)
        watch.announce(f"Fitting {'/'.join(names)}")
        spec = fitted_spec(original, points, keys, ties)
        liquids = None if ties else 1
        model = mixture(spec).with_liquids(liquids)
        # Whichever the experiment held is given to the model, and the other is compared.
        spreads = [
            np.ptp(np.log(v)) if len(v) > 1 else 0 for v in (points.pressure, points.temperature)
        ]
        compared = "temperature" if len(points.x) < 2 or spreads[0] < spreads[1] else "pressure"
        states = _bubbles(model, points, compared)
        deviations = _deviations(states, points, compared)
        layers = [_layers(model, each) for each in ties]
        table = plain(spec.pairs[0].model_dump(exclude_none=True))
        sources = model.sources()
        sources["pairs"][0]["source"] = "fitted"
        text = as_toml({"thermo": {**chosen, "pairs": [table]}})
        answer: FitResult = {
            "study": "fit",
            "title": case.title,
            "pair": table,
            "toml": text.removeprefix("[thermo]").strip() + "\n",
            "compared": compared,
            "deviations": deviations,
            "before": _before(original, liquids, points, compared),
            "solubilities": layers,
            "points": _rows(states, points, compared),
            "curve": _curve(model, points, compared) if states else None,
            "warnings": [
                *notes,
                *model.warnings,
                *_warnings(model, states, points, deviations, keys),
                *_missed(layers),
            ],
            "thermo": sources,
        }
    return Result(answer, case)


def _keys(model: str, parameters: Sequence[str] | None) -> list[str]:
    offered = PAIR_KEYS[model]
    if not offered:
        choices = ", ".join(name for name, keys in PAIR_KEYS.items() if keys)
        raise InvalidCaseError(f"thermo.model: {model} has nothing to fit. Choose from: {choices}.")
    if not parameters:
        return ["b"] if "b" in offered else ["kij"]
    text = parameters if isinstance(parameters, str) else ",".join(parameters)
    wanted = set(text.lower().replace(",", " ").split())
    if not wanted or wanted - set(offered):
        raise InvalidCaseError(f"parameters: {model} has {', '.join(offered)}. Choose from them.")
    return [key for key in offered if key in wanted]


def _measured(
    case: Case,
    data: FilePath | None,
    pair: Sequence[str] | None,
    temperature: str | float | None,
    solubilities: Sequence[Typed],
    azeotrope: Typed | None,
) -> tuple[tuple[str, str], Points, list[Solubility], Sequence[str]]:
    """The pair, its bubble points with the azeotrope as the last, its solubilities, warnings."""
    notes: Sequence[str] = ()
    if data is not None:
        table = read_measurements(data, case.thermo.components, pair)
        names, points, notes = table.pair, _points(case, table, temperature), table.warnings
    elif solubilities or azeotrope:
        none = np.zeros(0)
        names, points = named_pair(case.thermo.components, pair), Points(none, none, none, None)
    else:
        raise InvalidCaseError("data: give a table of bubble points, solubilities or an azeotrope.")
    masses = [each.molar_mass for each in components(binary_spec(case.thermo, names))]
    if azeotrope:
        T, x, P = read_azeotrope(azeotrope, masses)
        y = np.full(len(points.x), np.nan) if points.y is None else points.y
        columns = (points.temperature, points.pressure, points.x, y)
        points = Points(*map(np.append, columns, (T, P or _column_pressure(case), x, x)))
    return names, points, read_solubilities(solubilities, masses), notes


def _column_pressure(case: Case) -> float:
    freedom.require_pressure(case)
    if not isinstance(case.column.pressure, float):
        raise InvalidCaseError("column.pressure: the table has no column P, so give one value.")
    return case.column.pressure


def _layers(model: Mixture, measured: Solubility) -> FittedSolubility:
    """The measured liquids, and those into which the model splits their mean."""
    middle = (measured.lean + measured.rich) / 2
    found = model.layers(measured.temperature, LIQUID_PRESSURE, [middle, 1 - middle])
    ends = sorted((float(found.organic[0, 0]), float(found.aqueous[0, 0])))
    return {
        "temperature": measured.temperature,
        "x": [measured.lean, measured.rich],
        "fitted_x": ends if found.is_split[0] else None,
    }


def _missed(layers: list[FittedSolubility]) -> list[str]:
    """Warn where a solubility comes out wrong by more than a fifth."""
    for each in layers:
        (lean, rich), fitted = each["x"], each["fitted_x"]
        ratios = fitted and [fitted[0] / lean, (1 - fitted[1]) / (1 - rich)]
        if ratios is None or np.abs(np.log(ratios)).max() > _POOR["solubility"]:
            return [
                f"The fit misses the solubilities at {each['temperature']:.1f} K. Fit more "
                "parameters (a,b,alpha), or try uniquac."
            ]
    return []


def _points(case: Case, measured: Measurements, temperature: str | float | None) -> Points:
    T: Any = measured.temperature
    P: Any = measured.pressure
    if T is None and P is None:
        raise InvalidCaseError('data: a column of "T (degC)" or of "P (kPa)" is needed.')
    if (T is None) == (temperature is None):
        raise InvalidCaseError(
            'temperature: the table has no column T. Add one, or give --temperature "50 degC".'
            if T is None
            else "temperature: the table has temperatures of its own. Leave this out."
        )
    if temperature is not None:
        is_text = isinstance(temperature, str)
        T = to_si(str(temperature), "temperature", "temperature") if is_text else temperature
        if not 0 < T < np.inf:
            raise InvalidCaseError("temperature: this must be above absolute zero.")
    P = _column_pressure(case) if P is None else P
    x = np.array(measured.x)
    y = None if measured.y is None else np.array(measured.y)
    return Points(np.full(x.shape, T, float), np.full(x.shape, P, float), x, y)


def _require_enough(model: str, points: Points, ties: list[Solubility], keys: list[str]) -> None:
    if ties and model in ONE_LIQUID_MODELS:
        raise InvalidCaseError(
            f"solubilities: under {model} a liquid never splits. Use nrtl or uniquac."
        )
    unknowns = sum(2 if key in ("a", "b") else 1 for key in keys)
    vapors = np.zeros(len(points.x), bool) if points.y is None else np.isfinite(points.y)
    states = zip(points.temperature, points.x, vapors, strict=True)
    mixed = {(T, x): 1 + has_y for T, x, has_y in states if 0 < x < 1}
    if sum(mixed.values()) + 2 * len(set(ties)) < unknowns:
        raise InvalidCaseError(
            f"data: {len(mixed) + len(ties)} distinct mixtures cannot fix {unknowns} parameters. "
            "Add points with x between 0 and 1, or fit fewer parameters."
        )
    temperatures = [*points.temperature, *(each.temperature for each in ties)]
    if {"a", "b"} <= set(keys) and np.ptp(temperatures) < 1.0:
        raise InvalidCaseError(
            "parameters: data at one temperature cannot tell a from b. Fit b alone."
        )


def _bubbles(model: Mixture, points: Points, compared: str) -> list[State]:
    liquids = [(x, 1 - x) for x in points.x]
    if compared == "temperature":
        return list(map(model.bubble_point, points.pressure, liquids))
    return list(map(model.bubble_pressure, points.temperature, liquids))


def _deviations(states: list[State], points: Points, compared: str) -> Deviations:
    """The mean and the largest error: in K, as a fraction of the pressure, and in mole fraction."""
    values = np.array([getattr(state, compared) for state in states])
    is_isobaric = compared == "temperature"
    errors = {
        compared: values - points.temperature if is_isobaric else values / points.pressure - 1
    }
    if points.y is not None:
        errors["y"] = (np.array([s.y[0] for s in states]) - points.y)[np.isfinite(points.y)]
    return {
        key: {"mean": float(np.abs(each).mean()), "max": float(np.abs(each).max())}
        for key, each in errors.items()
        if len(each)
    }


def _before(spec: ThermoSpec, liquids: int | None, points: Points, compared: str) -> BeforeFit:
    """How the case does without the fit, or why it cannot be said."""
    try:
        model = mixture(spec).with_liquids(liquids)
        deviations = _deviations(_bubbles(model, points, compared), points, compared)
    except (InvalidCaseError, InfeasibleError, NotConvergedError) as error:
        return {"source": None, "deviations": None, "message": error.message}
    sources = model.sources()
    (used,) = sources["pairs"] or sources["henry_constants"]
    return {"source": used["source"], "deviations": deviations, "message": ""}


def _rows(states: list[State], points: Points, compared: str) -> list[dict[str, float | None]]:
    return [
        {
            "x": float(points.x[k]),
            "temperature": float(points.temperature[k]),
            "pressure": float(points.pressure[k]),
            "y": None if points.y is None or np.isnan(points.y[k]) else float(points.y[k]),
            f"fitted_{compared}": getattr(state, compared),
            "fitted_y": float(state.y[0]),
        }
        for k, state in enumerate(states)
    ]


def _curve(model: Mixture, points: Points, compared: str) -> Series | None:
    """The fitted bubble and dew curves over the measured range, if the table is one such set."""
    held = points.pressure if compared == "temperature" else points.temperature
    if np.ptp(held) > (0.02 if compared == "temperature" else 0.001) * held.mean():
        return None
    share = (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS))) / 2
    x, level = points.x.min() + np.ptp(points.x) * share, np.full(_CURVE_POINTS, held.mean())
    states = _bubbles(model, Points(level, level, x, None), compared)
    values = [getattr(state, compared) for state in states]
    return {"x": x.tolist(), "y": [float(state.y[0]) for state in states], compared: values}


def _warnings(
    model: Mixture, states: list[State], points: Points, deviations: Deviations, keys: list[str]
) -> list[str]:
    warnings = []
    if any(deviation["mean"] > _POOR[key] for key, deviation in deviations.items()):
        warnings.append(
            f"The fit is poor. Check that x and y are mole fractions of {model.names[0]}, and the "
            "units; then try more parameters or another model."
        )
    for state, x, T, P in zip(states, points.x, points.temperature, points.pressure, strict=True):
        off = abs(state.temperature - T) > 0.5 or abs(state.pressure / P - 1) > 0.02
        if x in (0.0, 1.0) and off:
            warnings.append(
                f"The measured point of pure {model.names[int(x == 0)]} is off its vapour "
                "pressure, which no binary parameter can correct. Check that point, or give the "
                "vapor_pressure that goes with these data."
            )
    T, P = (np.array([getattr(s, key) for s in states]) for key in ("temperature", "pressure"))
    splits = liquid_splits(model, T, P, np.array([s.x for s in states]))
    if model.liquids == 1 and splits.any():
        warnings.append(
            f"With these parameters the liquid splits in two from x = {points.x[splits].min():.3g} "
            f"to {points.x[splits].max():.3g}. If the real one does not, use wilson."
        )
    alpha = model.mixing.binaries[0].alpha
    if "alpha" in keys and min(abs(alpha - end) for end in ALPHA_RANGE) < 0.01:
        warnings.append(f"These data do not fix alpha, which ran to its bound, {alpha:.2g}.")
    return list(dict.fromkeys(warnings))
