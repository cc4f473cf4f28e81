"""Whether the streams, ratios and temperatures that a result shows follow from its profile."""

import numpy as np

from savarit.check.feeds import Feeds, enthalpy_at_q
from savarit.check.findings import TRACE_FLOOR, Data, Findings
from savarit.check.record import Record
from savarit.models.profile import Array
from savarit.thermo import Mixture


def check_reported(record: Record, feeds: Feeds, findings: Findings) -> None:
    _check_feeds(record, feeds, findings)
    _check_products(record, feeds, findings)
    _check_returns(record, findings)
    for path, unit, row in record.heat:
        _check_temperature(record, path, unit, float(record.temperature[row]), findings)
    total_condenser = record.case.column.condenses_all
    for key in ("liquid_enthalpy", "vapor_enthalpy"):
        shown = np.array([stage[key] for stage in record.data["profile"]], dtype=float)
        errors = np.abs(shown - getattr(record, key)) / record.latent_heat
        if total_condenser and key == "vapor_enthalpy":
            errors[0] = 0.0  # no vapour leaves it
        findings.note_stages("consistency", errors, f"profile.{{}}.{key}")
    if total_condenser:
        findings.compare("profile.1.vapor_flow", float(record.vapor[0]), 0.0, feeds.total)


def _check_feeds(record: Record, feeds: Feeds, findings: Findings) -> None:
    for inlet in feeds.inlets:
        path, shown, state = inlet.path, inlet.shown, inlet.state
        check_amounts(record.mixture, path, shown, inlet.flow, inlet.composition, findings)
        _check_temperature(record, path, shown, state.temperature, findings)
        findings.compare(f"{path}.pressure", shown["pressure"], state.pressure)
        findings.compare(f"{path}.enthalpy", shown["enthalpy"], inlet.enthalpy, record.latent_heat)
        findings.compare(f"{path}.vapor_fraction", shown["vapor_fraction"], state.vapor_fraction, 1)
        if shown.get("q") is not None:
            implied = enthalpy_at_q(record.mixture, inlet, shown["q"])
            error = abs(implied - inlet.enthalpy) / record.latent_heat
            findings.note("consistency", error, "{}.q, which does not fit its enthalpy", path)


def _check_products(record: Record, feeds: Feeds, findings: Findings) -> None:
    fed = feeds.components.sum(axis=0).tolist()
    for outlet in record.outlets:
        path, shown, flow = outlet.path, outlet.shown, outlet.flow
        composition = outlet.composition
        check_amounts(record.mixture, path, shown, flow, composition, findings)
        _check_temperature(record, path, shown, outlet.temperature, findings)
        for key, found, scale in (
            ("pressure", float(record.pressure[outlet.row]), 0.0),
            ("enthalpy", outlet.enthalpy, record.latent_heat),
            ("vapor_fraction", float(outlet.phase == "vapor"), 1.0),
            ("feed_ratio", flow / feeds.total, 0.0),
        ):
            findings.compare(f"{path}.{key}", shown[key], found, scale)
        for name, share, whole in zip(record.mixture.names, composition.tolist(), fed, strict=True):
            if whole > 0:
                found = flow * share / whole
                scale = abs(found) + TRACE_FLOOR * feeds.total / whole
                findings.compare(f"{path}.recovery.{name}", shown["recovery"][name], found, scale)


def check_amounts(
    mixture: Mixture,
    path: str,
    shown: Data,
    flow: float,
    composition: Array,
    findings: Findings,
) -> None:
    moles, masses = composition.tolist(), (composition * mixture.molar_mass).tolist()
    molar_mass = sum(masses)
    findings.compare(f"{path}.flow", shown["flow"], flow)
    findings.compare(f"{path}.mass_flow", shown["mass_flow"], flow * molar_mass)
    for key, shares, factor in (
        ("composition", moles, 1.0),
        ("mass_composition", masses, 1 / molar_mass if molar_mass else 0.0),
        ("component_flow", moles, flow),
        ("component_mass_flow", masses, flow),
    ):
        table = shown[key]
        for name, share in zip(mixture.names, shares, strict=True):
            found = share * factor
            if table[name] != found:
                scale = abs(found) + TRACE_FLOOR * abs(factor)
                findings.compare(f"{path}.{key}.{name}", table[name], found, scale)


def _check_temperature(
    record: Record, path: str, shown: Data, found: float, findings: Findings
) -> None:
    if record.mixture.has_temperature:
        findings.compare(f"{path}.temperature", shown["temperature"], found)


def _check_returns(record: Record, findings: Findings) -> None:
    """The reflux and the boilup, and their ratios to the products beside them."""
    column, data, molar_mass = record.case.column, record.data, record.mixture.molar_mass
    reflux = record.reflux[0] if record.reflux else record.x[0]
    overhead = sum(outlet.flow for outlet in record.outlets if outlet.row == 0)
    # Results that were saved before this ratio was reported do not hold it.
    if column.has_condenser and overhead > 0 and "overall_reflux_ratio" in data:
        ratio = float(record.liquid[0]) / overhead
        findings.compare("overall_reflux_ratio", data["overall_reflux_ratio"], ratio)
    for name, unit, flow, composition, product in (
        ("reflux", "condenser", float(record.liquid[0]), reflux, record.outlets[0]),
        ("boilup", "reboiler", float(record.vapor[-1]), record.y[-1], record.outlets[-1]),
    ):
        if unit not in column.end_units:
            continue
        mass_flow = flow * float(composition @ molar_mass)
        findings.compare(f"{name}.flow", data[name]["flow"], flow)
        findings.compare(f"{name}.mass_flow", data[name]["mass_flow"], mass_flow)
        if "volume_flow" in data[name]:
            volume = flow * float(composition @ record.mixture.standard_volume)
            findings.compare(f"{name}.volume_flow", data[name]["volume_flow"], volume)
        product_mass = product.flow * float(product.composition @ molar_mass)
        if product_mass > 0:
            findings.compare(f"{name}_ratio", data[f"{name}_ratio"], flow / product.flow)
            key = f"mass_{name}_ratio"
            findings.compare(key, data[key], mass_flow / product_mass)
