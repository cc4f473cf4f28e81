"""Binary parameters from measured bubble points, by Barker's method.

At each measured T and x the model gives P and y. The sum of (Δ ln P)² and (Δy)² is minimised:
0.1 K moves ln P by about 0.004, so the two weigh about as they are measured. Solubilities add
the differences in ln fugacity between their two liquids.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from savarit import watch
from savarit.case.liquid_measurements import Solubility
from savarit.case.thermo_spec import PAIR_KEYS, Pair, ThermoSpec
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.thermo.compiled import Array
from savarit.thermo.components import components
from savarit.thermo.least_squares import best_of
from savarit.thermo.mixtures import Mixture, mixture
from savarit.thermo.pairs import chemsep
from savarit.thermo.pairs.binary import DEFAULT_ALPHA
from savarit.thermo.pairs.regression import STARTS, volume_ratio_terms

ALPHA_RANGE = (0.05, 1.0)
_KIJ_STARTS = (0.0, 1.0, -1.0, -3.0)
_KIJ_SCALE = 0.1
# Pa. Both liquids exist here, and no solubility depends on it much.
LIQUID_PRESSURE = 10e5
# Solubilities are measured to about 3 %, and pressures ten times as closely.
_SOLUBILITY_WEIGHT = 0.1
# The usual value for liquids that split (Renon and Prausnitz, 1968).
_ALPHA_OF_TWO_LIQUIDS = 0.2
_STEP = 1e-6
_DIGITS = 7


@dataclass(frozen=True)
class Points:
    """Fractions are those of the first component. A ``y`` that was not measured is NaN."""

    temperature: Array
    pressure: Array
    x: Array
    y: Array | None


def binary_spec(spec: ThermoSpec, names: tuple[str, str]) -> ThermoSpec:
    """The two components alone, with the case's own pair turned to this order."""
    pairs = []
    for pair in spec.pairs:
        if set(pair.components) == set(names):
            step = 1 if pair.components == names else -1
            turned = {key: value[::step] for key in "ab" if (value := getattr(pair, key))}
            pairs.append(pair.model_copy(update={"components": names, **turned}))
    update = {
        "components": names,
        "pairs": tuple(pairs),
        "data": {name: data for name, data in spec.data.items() if name in names},
        # The acid that the case insists on may be neither of these two.
        "dimerization": None if spec.dimerization else spec.dimerization,
    }
    return spec.model_copy(update=update)


def fitted_spec(
    spec: ThermoSpec, points: Points, keys: Sequence[str], solubilities: Sequence[Solubility] = ()
) -> ThermoSpec:
    """The binary with the best values of ``keys``; its other parameters stay as they are.

    With solubilities a measured liquid may be two layers, and without them it is one.
    """
    held = _held_pair(spec, splits=bool(solubilities))
    mean = np.mean([*points.temperature, *(each.temperature for each in solubilities)])
    slots = [(key, side) for key in keys for side in ((".0", ".1") if key in "ab" else ("",))]
    paths = tuple(f"thermo.pairs.0.{key}{side}" for key, side in slots)
    # The values in it are replaced by symbols; they need only be ones that the model accepts.
    seed = held.model_copy(update={key: (1.0, 1.0) for key in keys if key in "ab"})
    tunable = mixture(spec.model_copy(update={"pairs": (seed,)}), paths)
    tunable = tunable.with_liquids(None if solubilities else 1)
    kinds = np.array([key for key, _ in slots])
    scales = np.select([kinds == "b", kinds == "kij"], [mean, _KIJ_SCALE], 1.0)

    def physical(u: Array) -> Array:
        low, high = ALPHA_RANGE
        return np.where(kinds == "alpha", low + (high - low) * (1 + np.tanh(u)) / 2, scales * u)

    def residuals(u: Array) -> tuple[Array, Array] | None:
        if spec.model == "van-laar" and len(u) == 2 and u[0] * u[1] <= 0:
            return None
        trials = [u, *(u + _STEP * np.eye(len(u)))]
        try:
            models = (tunable.with_parameters(physical(trial)) for trial in trials)
            here, *near = (_residuals(model, points, solubilities) for model in models)
        except (InfeasibleError, NotConvergedError):
            return None
        return here, (np.array(near) - here).T / _STEP

    best = best_of(residuals, _starts(kinds, solubilities), enough=1e-4**2 * max(len(points.x), 1))
    if not np.isfinite(best.cost):
        raise NotConvergedError(
            f"The {spec.model} model gives no bubble point at some of the measured temperatures, "
            "whatever its parameters. Check their unit, and remove points near the critical point."
        )
    values = np.array([float(f"{value:.{_DIGITS}g}") for value in physical(best.parameters)])
    found = {key: tuple(values[kinds == key].tolist()) for key in keys}
    update = {key: value if key in "ab" else value[0] for key, value in found.items()}
    return spec.model_copy(update={"pairs": (held.model_copy(update=update),)})


def _held_pair(spec: ThermoSpec, splits: bool) -> Pair:
    names = (spec.components[0], spec.components[1])
    model, alpha = str(spec.model), DEFAULT_ALPHA
    if spec.pairs:
        pair = spec.pairs[0]
    else:
        both = components(spec)
        known = chemsep.unscreened_row(model, both[0].cas, both[1].cas)
        if splits:
            alpha = _ALPHA_OF_TWO_LIQUIDS
        elif known and ALPHA_RANGE[0] <= known.alpha <= ALPHA_RANGE[1]:
            alpha = known.alpha
        a = volume_ratio_terms(model, both)
        rounded = (round(a[0], _DIGITS), round(a[1], _DIGITS))
        pair = Pair.model_construct(components=names, a=rounded if any(a) else None)
    if "alpha" in PAIR_KEYS[model] and pair.alpha is None:
        return pair.model_copy(update={"alpha": alpha})
    return pair


def _starts(kinds: np.ndarray, solubilities: Sequence[Solubility]) -> list[Array]:
    if "kij" in kinds:
        return [np.array([value]) for value in _KIJ_STARTS]
    base = np.where(kinds == "alpha", -0.5, 0.0)
    energy = kinds == ("b" if "b" in kinds else "a")
    # A small solubility is about 1/γ, which puts NRTL's energies near here.
    dilute = [(-np.log(1 - s.rich) - 1.5, -np.log(s.lean) - 1.5) for s in solubilities[:1]]
    energies = (*dilute, *STARTS)
    starts = [base.copy() for _ in energies] if energy.any() else [base]
    for start, values in zip(starts, energies, strict=False):
        start[energy] = values[: energy.sum()]
    return starts


def _residuals(model: Mixture, points: Points, solubilities: Sequence[Solubility]) -> Array:
    watch.checkpoint()
    pairs = zip(points.temperature, points.x, strict=True)
    states = [model.bubble_pressure(T, (x, 1 - x)) for T, x in pairs]
    gaps = np.log([state.pressure for state in states] / points.pressure)
    vapors = np.zeros(0) if points.y is None else [state.y[0] for state in states] - points.y
    layers = [_unequal_fugacities(model, each) for each in solubilities]
    return np.concatenate([gaps, np.nan_to_num(vapors), *layers])


def _unequal_fugacities(model: Mixture, measured: Solubility) -> Array:
    x = np.array([(share, 1 - share) for share in (measured.lean, measured.rich)])
    ln_phi = model.with_liquids(1).evaluate(
        "liquid_ln_phi", measured.temperature, LIQUID_PRESSURE, x
    )
    return _SOLUBILITY_WEIGHT * np.diff(np.log(x) + ln_phi, axis=0)[0]
