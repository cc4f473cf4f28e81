"""A look at each feed before any column: its phases, and where it boils and condenses."""

from dataclasses import replace
from typing import Any

import numpy as np

from savarit.case import Case, Range
from savarit.case.column import Feed
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.case.service import highest
from savarit.check.findings import require_passed
from savarit.check.flash import check_flashes
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import feed_composition, feed_flow, feed_state, require_liquid
from savarit.models.results import amounts_of
from savarit.report.result import Result
from savarit.report.schemas import FlashedFeed, Portion
from savarit.thermo import Mixture, State, mixture
from savarit.thermo.choice import pinned
from savarit.thermo.compiled import Array
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.diagnostics import state_warnings
from savarit.watch import watching

# Half the span, in K, of the central difference that gives a heat capacity.
_HALF_STEP = 0.05
_CURVE = np.linspace(0.0, 1.0, 21)
_PHASE_KEYS = (
    *("flow", "mass_flow", "composition", "mass_composition", "molar_mass", "enthalpy"),
    *("density", "mass_density", "heat_capacity", "compressibility"),
)


def flash(case: Case | FilePath, *, time_limit: float | None = None) -> Result:
    """Calculate the phases and properties of each feed, with its bubble and dew points.

    A feed is taken at its own pressure, or else at the column's. The case needs only ``[thermo]``
    and its feeds.

    Args:
        case: A ``Case``, or the path of a case file.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        Under ``feeds.NAME``, the keys of a stream, with ``bubble_temperature``,
        ``dew_temperature``, ``k_values``, ``boiling_curve`` and ``phases``, which has ``vapor`` and
        ``liquid``, and ``organic`` and ``aqueous`` if the liquid splits.

    Raises:
        InvalidCaseError: The case is malformed, or a feed has no pressure.
        InfeasibleError: A feed cannot be in the state that the case gives.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> result = savarit.flash("cases/ternary-rating.toml")
        >>> round(result["feeds.main.bubble_temperature"])
        358
    """
    case = one_column(case, "flash")
    if not case.feeds:
        raise InvalidCaseError(
            "feeds: there is nothing to flash. Add [feeds.main] with flow, composition, pressure "
            "and temperature."
        )
    with watching(time_limit):
        model = _mixture_of(case)
        feeds, warnings = {}, list(model.warnings)
        for name, feed in case.feeds.items():
            z, pressure = feed_composition(feed, model), _pressure(case, name)
            state = _flashed(model, pressure, z, name, feed)
            require_liquid(name, feed, state.vapor_fraction)
            feeds[name] = _described(model, z, feed_flow(feed, model), state)
            warnings += state_warnings(model, state, f"feed {name}")
        check = check_flashes(case, model, feeds)
    require_passed(check, "The flash")
    head = {"study": "flash", "title": case.title, "warnings": warnings}
    return Result(head | {"feeds": feeds, "check": check, "thermo": model.sources()}, case)


def _mixture_of(case: Case) -> Mixture:
    """The mixture, chosen for the feeds' own pressures as well as the column's."""
    pressure = max(highest(feed.pressure) for feed in case.feeds.values())
    return mixture(pinned(case, "model", "vapor", pressure=pressure).thermo)


def _pressure(case: Case, name: str) -> float:
    own, top = case.feeds[name].pressure, case.column.pressure
    is_given = "pressure" in case.column.model_fields_set or case.thermo.model == "constant-alpha"
    pressure = own or (is_given and (top[0] if isinstance(top, tuple) else top))
    if not pressure or isinstance(pressure, Range):
        raise InvalidCaseError(
            f'feeds.{name}.pressure: a flash needs one pressure. Give it, as pressure = "1 atm".'
        )
    return pressure


def _flashed(model: Mixture, pressure: float, z: Array, name: str, feed: Feed) -> State:
    key, value = feed_state(feed)
    if isinstance(value, Range):
        raise InvalidCaseError(f"feeds.{name}.{key}: a flash needs one value here, not a range.")
    if key == "temperature" and not model.has_temperature:
        raise InvalidCaseError(
            f"feeds.{name}.temperature: constant-alpha has no temperatures. Give vapor_fraction."
        )
    return model.flash(pressure, z, **{key: value})


def _described(model: Mixture, z: Array, flow: float | Range, state: State) -> FlashedFeed:
    """A feed whose flow is a range is shown without flows."""
    known_flow = None if isinstance(flow, Range) else flow
    bubble, dew = (_saturated(model, state.pressure, z, fraction) for fraction in (0.0, 1.0))
    share, is_saturated = state.vapor_fraction, _is_saturated(state, bubble, dew)
    phases = {
        "vapor": _phase(model, state, "vapor", known_flow, is_saturated or share > 0),
        "liquid": _phase(model, state, "liquid", known_flow, is_saturated or share < 1),
    }
    phases |= _layers(model, state, phases["liquid"])
    whole = model.with_liquids(2) if state.layers else model
    q = None
    if bubble and dew:
        q = (dew.enthalpy - state.enthalpy) / (dew.enthalpy - bubble.enthalpy)
    ln_k = whole.evaluate("ln_k", state.temperature, state.pressure, state.x, state.y)

    def temperature(at: State | None) -> float | None:
        return at.temperature if at and model.has_temperature else None

    return {
        **_amounts(model, known_flow, z),
        "temperature": temperature(state),
        "pressure": state.pressure,
        "vapor_fraction": share,
        "enthalpy": state.enthalpy,
        "q": q,
        "bubble_temperature": temperature(bubble),
        "dew_temperature": temperature(dew),
        "k_values": model.by_name(np.exp(ln_k)) if is_saturated else None,
        "phases": phases,
        "boiling_curve": _boiling_curve(model, state.pressure, z),
    }


def _layers(model: Mixture, state: State, liquid: dict[str, Any]) -> dict[str, Any]:
    """The two layers of the liquid, each with its share of the whole feed, or None for both."""
    if not (state.layers and liquid["composition"]):
        return {"organic": None, "aqueous": None}
    _, share, organic, aqueous, _ = (each[0] for each in state.layers)
    found = {}
    for name, part, x in (
        ("organic", 1 - float(share), organic),
        ("aqueous", float(share), aqueous),
    ):
        h = float(model.evaluate("liquid_enthalpy", state.temperature, state.pressure, x))
        own = replace(state, vapor_fraction=0.0, x=x, liquid_enthalpy=h, layers=None)
        found[name] = _phase(model, own, "liquid", liquid["flow"] and part * liquid["flow"], True)
        found[name]["fraction"] = part * liquid["fraction"]
    return found


def _boiling_curve(model: Mixture, pressure: float, z: Array) -> dict[str, list[float]] | None:
    """The temperature at each vapour fraction that exists."""
    if not model.has_temperature:
        return None
    states = [s for each in _CURVE.tolist() if (s := _saturated(model, pressure, z, each))]
    keys = ("temperature", "vapor_fraction")
    return {key: [getattr(state, key) for state in states] for key in keys} if states else None


def _saturated(model: Mixture, pressure: float, z: Array, fraction: float) -> State | None:
    """None for a point that does not exist, as the bubble point of a liquid with too much gas."""
    try:
        return model.flash(pressure, z, vapor_fraction=fraction)
    except (InfeasibleError, NotConvergedError):
        return None


def _is_saturated(state: State, *ends: State | None) -> bool:
    """Whether two phases are in equilibrium, though one may be only its first drop or bubble."""
    at_an_end = any(end and abs(end.enthalpy - state.enthalpy) < 1e-6 for end in ends)
    return 0 < state.vapor_fraction < 1 or at_an_end


def _phase(
    model: Mixture, state: State, name: str, flow: float | None, exists: bool
) -> dict[str, Any]:
    is_vapor = name == "vapor"
    fraction = state.vapor_fraction if is_vapor else 1 - state.vapor_fraction
    found: dict[str, Any] = {"fraction": fraction} | dict.fromkeys(_PHASE_KEYS)
    if not exists:
        return found
    T, P, z = state.temperature, state.pressure, state.y if is_vapor else state.x
    molar_mass = float(z @ model.molar_mass)
    found |= {**_amounts(model, flow and fraction * flow, z), "molar_mass": molar_mass}
    found["enthalpy"] = state.vapor_enthalpy if is_vapor else state.liquid_enthalpy
    if model.has_temperature:
        density, whole = float(model.evaluate(f"{name}_density", T, P, z)), model
        if state.layers and not is_vapor:
            share, whole = state.layers.aqueous_fraction[0], model.with_liquids(2)
            own = model.evaluate("liquid_density", T, P, np.vstack(state.layers[2:4]))
            density = 1 / float((1 - share) / own[0] + share / own[1])
        colder, warmer = whole.evaluate(f"{name}_enthalpy", [T - _HALF_STEP, T + _HALF_STEP], P, z)
        found |= {
            "density": density,
            "mass_density": density * molar_mass,
            "heat_capacity": float(warmer - colder) / (2 * _HALF_STEP),
            "compressibility": P / (density * GAS_CONSTANT * T),
        }
    return found


def _amounts(model: Mixture, flow: float | None, z: Array) -> Portion:
    found: Portion = {**amounts_of(model, flow or 0.0, z)}
    if flow is None:
        found["flow"] = found["mass_flow"] = None
        found["component_flow"] = found["component_mass_flow"] = None
    return found
