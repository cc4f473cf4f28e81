"""What an engineer should know before trusting a set of equilibrium stages."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savarit.case.service import HIGHEST_ACTIVITY_PRESSURE, HIGHEST_IDEAL_PRESSURE
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.thermo.compiled import Array
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.equilibrium import State
from savarit.thermo.families import is_water
from savarit.thermo.mixtures import Mixture

# Below this mole fraction, a component's data do not matter to a stage.
_PRESENT = 1e-3
_NEAR_CRITICAL_DENSITY_RATIO = 3.0
_NEAR_CRITICAL_TEMPERATURE = 0.95
# Past its usual pressures an activity model holds only under a light gas, and only up to here.
_NEARLY_IDEAL_Z, _HIGHEST_HENRY_PRESSURE = 0.9, 50e5
# The mole fraction of dissolved gas up to which Henry's law is of use.
_DILUTE = 0.25
# K. So far above its measurements, the slope in T of a fitted pair can give a false azeotrope.
_FAR_ABOVE = 75.0
# Propane refrigeration ends here; a colder condenser belongs to a cryogenic plant.
_COLDEST_REFRIGERANT = 230.0
_WIDE_BOILING = 120.0
_TRACE = 1e-6
_MELTS = "NormalMeltingPointTemperature"

Mask = NDArray[np.bool_]


def stage_warnings(
    mixture: Mixture,
    T: ArrayLike,
    P: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    unstable: Mask | None = None,
) -> list[str]:
    """T and P are by stage, and x and y by stage and component.

    ``unstable`` says where one liquid was assumed that would split, if that is known already.
    """
    if not mixture.has_temperature:
        return []
    if mixture.liquids == 2:
        unstable = np.zeros(np.shape(T), bool)
    findings = _findings(mixture, *_arrays(T, P, x, y), unstable=unstable)
    return [
        text.replace("{}", stage_numbers(mask), 1) for text, mask in findings.items() if mask.any()
    ]


def state_warnings(mixture: Mixture, state: State, name: str) -> list[str]:
    """Those of one stream. A vapour alone has no liquid to doubt."""
    if not mixture.has_temperature:
        return []
    arrays = _arrays([state.temperature], state.pressure, [state.x], [state.y])
    is_single = bool((state.x == state.y).all())
    findings = _findings(mixture, *arrays, unstable=np.zeros(1, bool) if state.layers else None)
    if state.layers:
        findings["The liquid on {} would split in three. Only two liquids are allowed for."] = (
            liquid_splits(mixture, *arrays[:2], state.layers.organic)
        )
    if is_single:
        irrelevant = ("The mixture is near", *["The liquid"] * (state.vapor_fraction == 1))
        findings = {text: m for text, m in findings.items() if not text.startswith(irrelevant)}
    return [text.replace("on {}", f"in {name}", 1) for text, mask in findings.items() if mask.any()]


def _findings(
    mixture: Mixture, T: Array, P: Array, x: Array, y: Array, *, unstable: Mask | None
) -> dict[str, Mask]:
    """Each warning, with a gap for its place, and the stages where it applies."""
    findings = {
        "The liquid would split into two phases on {}. One liquid is assumed, so the result is "
        "unreliable there.": liquid_splits(mixture, T, P, x) if unstable is None else unstable
    }
    if (water := mixture.free_water) is not None:
        from savarit.thermo.free_water import would_condense

        findings[
            "Water would condense on {}, and is taken to stay a vapour, so the result is "
            "unreliable there. Use less steam, or run those stages hotter."
        ] = would_condense(x[:, water])
        x = mixture.dry(x)
    if mixture.is_cubic:
        near = _density_ratio(mixture, T, P, x, y) < _NEAR_CRITICAL_DENSITY_RATIO
        findings[
            f"The liquid on {{}} is mostly water, whose vapour pressure {mixture.model} "
            "underestimates by up to a quarter when cold. Its density is up to a fifth too low. "
            'model = "nrtl" is closer there.'
        ] = x[:, [is_water(each) for each in mixture.components]].sum(axis=1) > 0.5
    else:
        near = _NEAR_CRITICAL_TEMPERATURE * (x @ np.minimum(mixture.critical_temperature, 1e4)) < T
        findings |= _activity_findings(mixture, T, P, x, y)
    findings["The mixture is near its critical point on {}."] = near
    return findings | _range_findings(mixture, T, np.maximum(x, y))


def _activity_findings(mixture: Mixture, T: Array, P: Array, x: Array, y: Array) -> dict[str, Mask]:
    findings = {}
    if mixture.spec.vapor == "ideal":
        findings[
            "The pressure on {} is too high for the ideal gas that is assumed, which makes "
            'separations look easier than they are. Set thermo.vapor = "real", or use '
            "peng-robinson or srk."
        ] = P > HIGHEST_IDEAL_PRESSURE
    elif P.max() > HIGHEST_ACTIVITY_PRESSURE:
        Z = P / (GAS_CONSTANT * T * mixture.evaluate("vapor_density", T, P, y))
        findings[
            "The pressure on {} is too high for an activity model; consider peng-robinson or srk."
        ] = (P > _HIGHEST_HENRY_PRESSURE) | (
            (P > HIGHEST_ACTIVITY_PRESSURE) & (Z < _NEARLY_IDEAL_Z)
        )
    if gases := mixture.mixing.gases:
        findings[
            "The liquid on {} holds too much gas for Henry's law; consider peng-robinson or srk."
        ] = x[:, gases].sum(axis=1) > _DILUTE
    hottest = T.max()
    for pair in mixture.mixing.binaries:
        if pair.evidence and (measured := pair.evidence.temperature[1]) + _FAR_ABOVE < hottest:
            findings[
                f"The pair {mixture.names[pair.i]}/{mixture.names[pair.j]} is extrapolated far on "
                f"{{}}: it was measured only up to {measured:.0f} K. `savarit compare` shows what "
                "other models make of it."
            ] = (measured + _FAR_ABOVE < T) & (
                np.maximum(x, y)[:, [pair.i, pair.j]] > _PRESENT
            ).all(1)
    return findings


def stage_defects(
    mixture: Mixture, T: ArrayLike, P: ArrayLike, x: ArrayLike, y: ArrayLike
) -> list[str]:
    """Why a solution of the equations is no real vapour-liquid equilibrium."""
    if not mixture.is_cubic:
        return []
    T, P, x, y = _arrays(T, P, x, y)
    same = np.abs(x - y).max(axis=1) < 1e-6
    if same.any():
        same &= _density_ratio(mixture, T, P, x, y) < 1.02
    findings = {
        "Liquid and vapour are one and the same phase on {}.": same,
        "The equation of state has no liquid on {}: it is too hot, or past the critical point.": (
            mixture.evaluate("liquid_root_margin", T, P, x) < 0
        ),
        "The equation of state has no vapour on {}: the pressure is too high.": (
            mixture.evaluate("vapor_root_margin", T, P, y) < 0
        ),
    }
    return [text.format(stage_numbers(mask)) for text, mask in findings.items() if mask.any()]


def require_usable(mixture: Mixture, feed: ArrayLike, pressure: float, condenses_all: bool) -> None:
    """Refuse a column that cannot work on its overall feed at its top pressure."""
    if not mixture.has_temperature:
        return
    z = np.array(feed, float)
    z /= z.sum()
    present = z > _TRACE
    fed = compress(mixture.components, present.tolist())
    highest = max(each.constant("critical_pressure") or np.inf for each in fed)
    # A mixture's critical pressure can pass its components'; only a cubic equation knows how far.
    if pressure >= highest and not (mixture.is_cubic and _has_two_phases(mixture, pressure, z)):
        raise InfeasibleError(
            f"At {pressure / 1e5:.4g} bar the mixture is above its critical pressure (no "
            f"component's is over {highest / 1e5:.4g} bar), so there are no two phases to "
            "separate. Lower column.pressure."
        )
    gases = mixture.gases(z * present)
    if not gases:
        return
    if condenses_all:
        _require_condensable(mixture, z, pressure, gases)
    if not mixture.is_cubic:
        _require_subcritical(mixture, z, pressure, gases)


def liquid_splits(mixture: Mixture, T: ArrayLike, P: ArrayLike, x: Array) -> Mask:
    """Which rows of ``x`` fail the tangent-plane test."""
    if not (mixture.can_split and len(x)):
        return np.zeros(len(x), bool)
    return mixture.stability(T, P, x).splits


def _range_findings(mixture: Mixture, T: Array, fractions: Array) -> dict[str, Mask]:
    findings = {}
    dissolved, coldest, hottest = mixture.mixing.dissolved, T.min(), T.max()
    for i, component in enumerate(mixture.components):
        label, (low, high) = "heat capacity", component.heat_capacity_range
        if dissolved and (i in dissolved.gases or i in dissolved.given):
            spans = [each.span for (gas, _), each in dissolved.constants.items() if gas == i]
            lows, highs = zip((0.0, np.inf), *spans, strict=True)
            label, low, high = "Henry's constant", max(lows), min(highs)
        elif dissolved:
            label, (low, high) = "vapour pressure", component.vapor_pressure_range
            high = min(high, component.highest_liquid_temperature)
        if not low <= coldest <= hottest <= high:
            findings[
                f"The {label} of {component.name} is extrapolated on {{}}: its "
                f"correlation holds from {low:.0f} to {high:.0f} K."
            ] = ((low > T) | (high < T)) & (fractions[:, i] > _PRESENT)
    return findings


def _require_condensable(mixture: Mixture, z: Array, pressure: float, gases: list[str]) -> None:
    """All the gas leaves at the top, at best dissolved in the whole of the rest of the feed."""
    try:
        coldest = mixture.bubble_point(pressure, z).temperature
    except InfeasibleError:
        coldest = 0.0
    if coldest >= _COLDEST_REFRIGERANT or (
        coldest and _is_cryogenic(mixture, z, pressure, coldest)
    ):
        return
    need = f"would have to be colder than {coldest:.0f} K to" if coldest else "cannot"
    raise InfeasibleError(
        f"At {pressure / 1e5:.4g} bar a total condenser {need} condense the "
        f'{" and ".join(gases)} in the feed. Use column.condenser = "partial", so that the gas '
        "leaves as vapour."
    )


def _is_cryogenic(mixture: Mixture, z: Array, pressure: float, bubble: float) -> bool:
    """Whether the feed is one whose gases are condensed on purpose, as air or natural gas is."""
    is_gas = np.isin(mixture.names, mixture.gases(z))
    melting = [c.record.constants.get(_MELTS, 0.0) if c.record else 0.0 for c in mixture.components]
    if z[(bubble < np.array(melting)) & ~is_gas].sum() > 0.1:
        return False
    if z[is_gas].sum() > 0.5:
        return True
    return mixture.dew_point(pressure, z).temperature - bubble < _WIDE_BOILING


def _require_subcritical(mixture: Mixture, z: Array, pressure: float, gases: list[str]) -> None:
    """An activity model needs a vapour pressure, which a supercritical gas does not have."""
    for i, component in enumerate(mixture.components):
        # The user's own formula or pair may stand for a Henry's constant, which does hold there.
        paired = any(component.name in pair.components for pair in mixture.spec.pairs)
        covered = paired or component.data.vapor_pressure or i in mixture.mixing.gases
        if component.name not in gases or covered:
            continue
        if mixture.dew_point(pressure, z).temperature > 1.2 * component.highest_liquid_temperature:
            raise InvalidCaseError(
                f"thermo.model: {component.name} is far above its critical temperature "
                f"({component.highest_liquid_temperature:.0f} K) in this column, where "
                f'{mixture.model} has no vapour pressure for it. Use "peng-robinson" or "srk", or '
                f'"nrtl", which has Henry\'s law, or give '
                f"thermo.data.{component.name}.henry_constant."
            )


def _has_two_phases(mixture: Mixture, pressure: float, z: Array) -> bool:
    for fraction in (0.5, 0.0, 1.0):
        try:
            mixture.flash(pressure, z, vapor_fraction=fraction)
        except InfeasibleError:
            continue
        return True
    return False


def _density_ratio(mixture: Mixture, T: Array, P: Array, x: Array, y: Array) -> Array:
    """Of mass densities: under pressure a light gas can hold more moles than a heavy oil."""
    liquid = mixture.evaluate("liquid_density", T, P, x) * (x @ mixture.molar_mass)
    return liquid / (mixture.evaluate("vapor_density", T, P, y) * (y @ mixture.molar_mass))


def _arrays(
    T: ArrayLike, P: ArrayLike, x: ArrayLike, y: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    temperature = np.asarray(T, float)
    pressure = np.full(temperature.shape, P, float)
    return temperature, pressure, np.asarray(x, float), np.asarray(y, float)


def stage_numbers(mask: Mask) -> str:
    """As in "stages 1-3, 7"."""
    numbers = np.flatnonzero(mask) + 1
    runs: Iterable[NDArray[np.intp]] = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    text = ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"stage{'s' if len(numbers) > 1 else ''} {text}"
