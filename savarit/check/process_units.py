"""Whether a unit of a process balances, obeys its own law, and is set as its case says."""

from collections.abc import Callable, Mapping

import numpy as np

from savarit.case.paths import lookup
from savarit.case.process import Pump, Reactor, Splitter, Unit
from savarit.check.findings import LATENT_HEAT, TRACE_FLOOR, Data, Findings
from savarit.check.liquids import UNSTABLE
from savarit.check.reported import check_amounts
from savarit.models.profile import Array
from savarit.thermo import Mixture, State
from savarit.thermo.liquids.split import DISTINCT

# A stream with less than this share of its unit's flow is dry, and has no state to check.
_DRY = 1e-9


class UnitRecord:
    """``leading`` is the feed whose pressure the unit keeps."""

    def __init__(self, path: str, table: Unit, shown: Data, leading: Data, mixture: Mixture):
        self.path, self.table, self.shown = path, table, shown
        self.leading, self.mixture = leading, mixture
        self.outlets: dict[str, Data] = {name: shown[name] for (name,) in table.outlet_paths()}
        self.flow: float = sum(feed["flow"] for feed in shown["feeds"].values())

    def fractions(self, stream: Data) -> Array:
        return np.array([stream["composition"][name] for name in self.mixture.names], float)

    def carried(self, streams: Mapping[str, Data]) -> tuple[Array, float]:
        """The component flows and the enthalpy flow of some streams together."""
        flows = np.sum([s["flow"] * self.fractions(s) for s in streams.values()], axis=0)
        return flows, sum(s["flow"] * s["enthalpy"] for s in streams.values())

    def flashed(self, stream: Data) -> State:
        z = self.fractions(stream)
        return self.mixture.flash(stream["pressure"], z, enthalpy=stream["enthalpy"])


def check_unit(unit: UnitRecord, findings: Findings) -> None:
    feeds = {f"feeds.{name}": feed for name, feed in unit.shown["feeds"].items()}
    for name, stream in (feeds | unit.outlets).items():
        _check_stream(unit, f"{unit.path}.{name}", stream, findings)
    _check_balances(unit, findings)
    _check_settings(unit, findings)
    _LAWS.get(unit.table.type, lambda *_: None)(unit, findings)


def _check_stream(unit: UnitRecord, path: str, stream: Data, findings: Findings) -> None:
    """Flash it afresh, and work out its amounts on both bases."""
    mixture, flow, z = unit.mixture, stream["flow"], unit.fractions(stream)
    findings.note("summation", abs(z.sum() - 1) + max(-z.min(), 0.0), "{}.composition", path)
    findings.note("component_balance", -flow / (unit.flow or 1.0), "{}, a backflow", path)
    check_amounts(mixture, path, stream, flow, z, findings)
    if flow > _DRY * unit.flow:
        state = unit.flashed(stream)
        findings.compare(
            f"{path}.vapor_fraction", stream["vapor_fraction"], state.vapor_fraction, 1
        )
        if mixture.has_sensible_heat:
            findings.compare(f"{path}.temperature", stream["temperature"], state.temperature)


def _check_balances(unit: UnitRecord, findings: Findings) -> None:
    (fed, heat_in), (left, heat_out) = unit.carried(unit.shown["feeds"]), unit.carried(unit.outlets)
    if isinstance(unit.table, Reactor):
        made = _reacted(unit, unit.table, fed, findings)
        fed, left = fed + np.maximum(made[:-1], 0), left + np.maximum(-made[:-1], 0)
        heat_in += made[-1]
    errors = np.abs(left - fed) / (np.maximum(fed, left) + TRACE_FLOOR * (unit.flow or 1.0))
    worst = int(errors.argmax())
    name = unit.mixture.names[worst]
    findings.note("component_balance", errors[worst], "the balance of {} in {}", name, unit.path)
    added = unit.shown.get("duty", 0.0) + unit.shown.get("work", 0.0)
    error = abs(heat_out - heat_in - added) / (LATENT_HEAT * (unit.flow or 1.0))
    findings.note("energy_balance", error, "the energy balance of {}", unit.path)


def _reacted(unit: UnitRecord, table: Reactor, fed: Array, findings: Findings) -> Array:
    """Check a reactor's laws, and return what it makes of each component, and of heat."""
    from savarit.check.reactor import check_reactor

    for path, wanted in table.inner_inputs().items():
        findings.require(f"{unit.path}.{path}", lookup(unit.shown, path.split(".")), wanted)
    state = unit.flashed(unit.outlets["outlet"])
    return check_reactor(unit.path, table.reactions, unit.shown, unit.mixture, state, fed, findings)


def _check_settings(unit: UnitRecord, findings: Findings) -> None:
    shown, settings = unit.shown, unit.table.defaults() | unit.table.settings()
    for name, outlet in unit.outlets.items():
        findings.compare(f"{unit.path}.{name}.pressure", outlet["pressure"], shown["pressure"])
        if unit.mixture.has_temperature:
            path = f"{unit.path}.{name}.temperature"
            findings.compare(path, outlet["temperature"], shown["temperature"])
    if "pressure_drop" in shown:
        drop, inlet = shown["pressure_drop"], unit.leading["pressure"]
        findings.compare(f"{unit.path}.pressure_drop", drop, inlet - shown["pressure"], inlet)
    for key, allowed in unit.table.allowed.items():
        findings.require(f"{unit.path}.{key}", shown[key], allowed)
    if "pressure_drop" in settings:
        settings["pressure"] = unit.leading["pressure"] - settings["pressure_drop"]
    for key in settings.keys() & {"pressure", "temperature", "vapor_fraction", "duty"}:
        scale = LATENT_HEAT * unit.flow if key == "duty" else 1.0
        value = shown[key] if key in shown else next(iter(unit.outlets.values()))[key]
        findings.require(f"{unit.path}.{key}", value, settings[key], scale)


def _check_heater(unit: UnitRecord, findings: Findings) -> None:
    share = unit.outlets["outlet"]["vapor_fraction"]
    findings.compare(f"{unit.path}.vapor_fraction", unit.shown["vapor_fraction"], share, 1)


def _check_flash(unit: UnitRecord, findings: Findings) -> None:
    """The outlets are the two phases of a flash of all that enters."""
    if not unit.flow:
        return
    fed, heat = unit.carried(unit.shown["feeds"])
    enthalpy = (heat + unit.shown["duty"]) / unit.flow
    state = unit.mixture.flash(unit.shown["pressure"], fed / unit.flow, enthalpy=enthalpy)
    share = state.vapor_fraction
    findings.compare(f"{unit.path}.vapor_fraction", unit.shown["vapor_fraction"], share, 1)
    for name, part, z in (("vapor", share, state.y), ("liquid", 1 - share, state.x)):
        outlet, path = unit.outlets[name], f"{unit.path}.{name}"
        findings.compare(f"{path}.flow", outlet["flow"], part * unit.flow, unit.flow)
        if part > _DRY:
            errors = np.abs(unit.fractions(outlet) - z) / (z + TRACE_FLOOR)
            findings.note("equilibrium", errors.max(), "{}.composition", path)


def _check_decanter(unit: UnitRecord, findings: Findings) -> None:
    """The outlets are two different liquids of equal fugacities, and no third would form."""
    if not unit.flow:
        return
    one, state = unit.mixture.with_liquids(1), (unit.shown["temperature"], unit.shown["pressure"])
    layers = np.array([unit.fractions(outlet) for outlet in unit.outlets.values()])
    first, second = layers * np.exp(one.evaluate("liquid_ln_phi", *state, layers))
    gaps = np.abs(first - second) / (np.maximum(first, second) + TRACE_FLOOR)
    findings.note("equilibrium", gaps.max(), "the two liquids of {}", unit.path)
    share = unit.outlets["aqueous"]["flow"] / unit.flow
    findings.compare(f"{unit.path}.aqueous_fraction", unit.shown["aqueous_fraction"], share, 1)
    richer = layers[1] - layers[0]
    if np.abs(richer).max() < DISTINCT or richer[one.most_polar] < 0:
        findings.defects.append(
            f"The outlets of {unit.path} are not an organic and an aqueous liquid."
        )
    if one.stability(*state, layers[0]).distance[0] < UNSTABLE:
        findings.defects.append(f"A third liquid would form in {unit.path}.")


def _check_splitter(unit: UnitRecord, findings: Findings) -> None:
    assert isinstance(unit.table, Splitter)
    z, enthalpy = unit.fractions(unit.leading), unit.leading["enthalpy"]
    for name, wanted in unit.table.outlets.items():
        outlet, path = unit.outlets[name], f"{unit.path}.{name}"
        findings.require(f"{path}.fraction", outlet["fraction"], wanted)
        findings.compare(f"{path}.flow", outlet["flow"], outlet["fraction"] * unit.flow, unit.flow)
        findings.compare(f"{path}.enthalpy", outlet["enthalpy"], enthalpy, LATENT_HEAT)
        errors = np.abs(unit.fractions(outlet) - z) / (z + TRACE_FLOOR)
        findings.note("component_balance", errors.max(), "{}.composition", path)


def _check_work(unit: UnitRecord, findings: Findings) -> None:
    """W = F Δh/η. Δh is ΔP/ρ for a pump's liquid, and isentropic for a compressor's vapour."""
    assert isinstance(unit.table, Pump)
    z, state = unit.fractions(unit.leading), unit.flashed(unit.leading)
    T, P, delivery = state.temperature, state.pressure, unit.shown["pressure"]
    if unit.table.type == "pump":
        findings.note("consistency", state.vapor_fraction, "{}, which is fed vapour", unit.path)
        density = float(unit.mixture.evaluate("liquid_density", T, P, z))
        rise, scale = (delivery - P) / density, delivery / density
    else:
        from savarit.check.compression import isentropic_enthalpy

        findings.note("consistency", 1 - state.vapor_fraction, "{}, which is fed liquid", unit.path)
        ideal = isentropic_enthalpy(unit.mixture, T, P, z, delivery)
        rise, scale = ideal - unit.leading["enthalpy"], LATENT_HEAT / 10
    work = unit.flow * rise / unit.table.efficiency
    findings.compare(f"{unit.path}.work", unit.shown["work"], work, unit.flow * scale)


# What a type obeys beyond its balances and its settings.
_LAWS: dict[str, Callable[[UnitRecord, Findings], None]] = {
    "heater": _check_heater,
    "reactor": _check_heater,
    "flash": _check_flash,
    "decanter": _check_decanter,
    "splitter": _check_splitter,
    "pump": _check_work,
    "compressor": _check_work,
}
