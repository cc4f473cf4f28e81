"""The independent check of flashed feeds, from the reported phases and the case alone."""

from typing import Any

import numpy as np

from savarit.case import Case
from savarit.check.findings import LATENT_HEAT, TRACE_FLOOR, CheckResult, Data, Findings
from savarit.check.liquids import UNSTABLE
from savarit.models.inputs import feed_composition, feed_state
from savarit.thermo import Mixture
from savarit.thermo.liquids.split import DISTINCT

# A mixture with no temperatures takes any.
_ANY_TEMPERATURE = 300.0


def check_flashes(case: Case, mixture: Mixture, feeds: Data) -> CheckResult:
    findings = Findings()
    for name, feed in case.feeds.items():
        shown, z = feeds[name], feed_composition(feed, mixture)
        key, wanted = feed_state(feed)
        findings.require(f"feeds.{name}.{key}", shown[key], wanted)
        _check_phases(mixture, name, z, shown, findings)
    return findings.summary()


def _check_phases(mixture: Mixture, name: str, z: Any, shown: Data, findings: Findings) -> None:
    T, P = shown["temperature"] or _ANY_TEMPERATURE, shown["pressure"]
    present = {key: each for key, each in shown["phases"].items() if each and each["composition"]}
    if "organic" in present:
        _check_layers(mixture, name, present.pop("liquid"), present, findings)
    elif "liquid" in present and mixture.can_split and mixture.liquids != 1:
        x = np.array([present["liquid"]["composition"][each] for each in mixture.names])
        if mixture.stability(T, P, x).distance[0] < UNSTABLE:
            findings.defects.append(f"The liquid of feed {name} would split in two.")
    whole, enthalpy, fugacities = np.zeros_like(z), 0.0, []
    for key, phase in present.items():
        kind = "vapor" if key == "vapor" else "liquid"
        x = np.array([phase["composition"][each] for each in mixture.names])
        findings.note("summation", abs(x.sum() - 1), "the {} of feed {}", key, name)
        whole += phase["fraction"] * x
        own, fugacity = phase["enthalpy"], x * np.exp(mixture.evaluate(f"{kind}_ln_phi", T, P, x))
        if mixture.has_temperature:
            own = float(mixture.evaluate(f"{kind}_enthalpy", T, P, x))
        else:
            # Only the ratios of K are known, so the fugacities are compared as shares.
            fugacity /= fugacity.sum()
        fugacities.append(fugacity)
        enthalpy += phase["fraction"] * own
    place = ("feed {}", name)
    findings.note("component_balance", (np.abs(whole - z) / (z + TRACE_FLOOR)).max(), *place)
    findings.note("energy_balance", abs(enthalpy - shown["enthalpy"]) / LATENT_HEAT, *place)
    for other in fugacities[1:]:
        gaps = np.abs(other - fugacities[0]) / (np.maximum(other, fugacities[0]) + TRACE_FLOOR)
        findings.note("equilibrium", gaps.max(), *place)


def _check_layers(
    mixture: Mixture, name: str, whole: Any, phases: Data, findings: Findings
) -> None:
    """The two layers differ, and make up the whole liquid."""
    shown = [whole, phases["organic"], phases["aqueous"]]
    z = np.array([[each["composition"][key] for key in mixture.names] for each in shown])
    signed = np.array([each["fraction"] for each in shown]) * [-1, 1, 1]
    findings.note("component_balance", np.abs(signed @ z).max(), "the two liquids of feed {}", name)
    if np.abs(z[1] - z[2]).max() < DISTINCT:
        findings.defects.append(f"The two liquids of feed {name} are one and the same.")
