"""The check of a batch. It reads the case, the result, and that of a second integration."""

from typing import Any

import numpy as np

from savarit.case import Case, paths
from savarit.check.findings import TOLERANCES as STEADY
from savarit.check.findings import UNBOUNDED, Data, Findings, sides
from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.diagnostics import stage_defects
from savarit.thermo.reactions.laws import reaction_of

# The last two are what two integrators with a relative tolerance near 1e-5 can be held to.
TOLERANCES = {
    "component_balance": 1e-6,
    "energy_balance": 1e-6,
    "equilibrium": 10 * STEADY["equilibrium"],
    "second_integration": 1e-4,
    "specifications": 1e-4,
}


def check_batch(case: Case, mixture: Mixture, data: Data, again: Data) -> dict[str, Any]:
    """``again`` is the result of running the returned policy by the clock, by another method."""
    audit = _Audit(case, mixture, data)
    audit.check_components()
    audit.check_energy()
    audit.check_equilibrium()
    audit.check_differences(again)
    audit.check_specifications(again)
    last = audit.stages("profile", "temperature", "pressure", "x", "y_ideal")
    audit.findings.defects += stage_defects(mixture, *last)
    return dict(audit.findings.summary())


def _vector(table: Data) -> Array:
    return np.array(list(table.values()), dtype=float)


def _receivers(data: Data) -> dict[str, Data]:
    found = {f"cuts.{name}": cut for name, cut in data["cuts"].items()}
    lower = {f"{path}.bottoms_receiver": cut.get("bottoms_receiver") for path, cut in found.items()}
    return found | {path: each for path, each in lower.items() if each}


class _Audit:
    def __init__(self, case: Case, mixture: Mixture, data: Data) -> None:
        self.case, self.mixture, self.data = case, mixture, data
        self.findings, self.size = Findings(TOLERANCES), data["charge"]["amount"]
        self.fed = [(cut["added"], cut["feed"]) for cut in data["cuts"].values() if cut["feed"]]
        self.reacted = [
            (data["reactions"][name]["extent"], reaction_of(mixture, *given))
            for name, given in case.batch_reactions.items()
        ]

    def stages(self, profile: str, *keys: str) -> list[Array]:
        columns = ([stage[key] for stage in self.data[profile]] for key in keys)
        return [np.array([_vector(v) if isinstance(v, dict) else v for v in c]) for c in columns]

    def check_components(self) -> None:
        """Charge + feeds + what reactions make = receivers + what the stages still hold."""
        entered = _vector(self.data["charge"]["component_amount"])
        entered += sum(amount * _vector(feed["composition"]) for amount, feed in self.fed)
        entered += sum(extent * reaction.coefficients for extent, reaction in self.reacted)
        vessels = [*_receivers(self.data).values(), self.data["still"], self.data["holdup"]]
        left = sum(each["amount"] * _vector(each["composition"]) for each in vessels if each)
        misses = np.abs(entered - left) / (np.abs(entered) + 1e-2 * self.size)
        for name, miss in zip(self.mixture.names, misses, strict=True):
            self.findings.note("component_balance", miss, "the balance of {} over the run", name)

    def _held_heat(self, profile: str) -> float:
        amounts, *state = self.stages(profile, "amount", "liquid_temperature", "pressure", "x")
        return float(amounts @ self.mixture.evaluate("liquid_enthalpy", *state))

    def check_energy(self) -> None:
        terms = [self._held_heat("first_profile"), -self._held_heat("profile")]
        terms += [cut[key] for cut in self.data["cuts"].values() for key in ("energy", "cooling")]
        terms += [amount * feed["enthalpy"] for amount, feed in self.fed]
        terms += [extent * reaction.heat for extent, reaction in self.reacted]
        terms += [-each["heat"] for each in _receivers(self.data).values()]
        miss = abs(sum(terms)) / sum(map(abs, terms))
        self.findings.note("energy_balance", miss, "the energy balance over the run")

    def check_equilibrium(self) -> None:
        for profile, when in (("first_profile", "start"), ("profile", "end")):
            T, P, x, y = self.stages(profile, "temperature", "pressure", "x", "y_ideal")
            misses = np.abs(x * np.exp(self.mixture.evaluate("ln_k", T, P, x, y)) - y).max(axis=1)
            misses += np.abs(y.sum(axis=1) - 1)
            place = f"the equilibrium of stage {{}} at the {when}"
            self.findings.note_stages("equilibrium", misses, place)

    def check_differences(self, again: Data) -> None:
        """A vessel that holds little is measured by a tenth of the charge."""
        own, other = (_receivers(each) | {"still": each["still"]} for each in (self.data, again))
        for path, vessel in own.items():
            gap = _vector(vessel["component_amount"]) - _vector(other[path]["component_amount"])
            miss = np.abs(gap).max() / max(vessel["amount"], 0.1 * self.size)
            self.findings.note("second_integration", miss, "what {} holds", path)
        miss = abs(again["energy"] / self.data["energy"] - 1)
        self.findings.note("second_integration", miss, "the energy")

    def check_specifications(self, again: Data) -> None:
        for path, wanted in self.case.specs.items():
            parts, dimension = paths.resolve(path, self.case)
            for value in (paths.lookup(each, parts) for each in (self.data, again)):
                for bound, sign in sides(wanted):
                    unit = 1.0 if dimension == "fraction" else abs(bound) or 1.0
                    miss = UNBOUNDED if value is None else sign * (value - bound) / unit
                    self.findings.note("specifications", miss, "{}", path)
