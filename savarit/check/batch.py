"""The check of a batch. It reads the case, the result, and that of a second integration."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from savarit.case import Case, paths
from savarit.check.findings import TOLERANCES as STEADY
from savarit.check.findings import UNBOUNDED, sides
from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.diagnostics import stage_defects
from savarit.thermo.reactions.laws import reaction_of

Data = Mapping[str, Any]
Finding = tuple[float, str]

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
    found = {
        "component_balance": audit.components(),
        "energy_balance": audit.energy(),
        "equilibrium": audit.equilibrium(),
        "second_integration": audit.differences(again),
        "specifications": audit.specifications(again),
    }
    worst = {
        kind: max(
            ((float(r) if r < UNBOUNDED else UNBOUNDED, at) for r, at in own), default=(0.0, "")
        )
        for kind, own in found.items()
    }
    kind = max(worst, key=lambda kind: worst[kind][0] / TOLERANCES[kind])
    residual, place = worst[kind]
    defects = stage_defects(
        mixture, *audit.stages("profile", "temperature", "pressure", "x", "y_ideal")
    )
    return {name: each[0] for name, each in worst.items()} | {
        "passed": residual <= TOLERANCES[kind] and not defects,
        "worst": " ".join(defects)
        or f"The worst residual is {residual:.2g} (limit {TOLERANCES[kind]:g}), in {place}.",
    }


def _vector(table: Data) -> Array:
    return np.array(list(table.values()), dtype=float)


def _receivers(data: Data) -> dict[str, Data]:
    found = {f"cuts.{name}": cut for name, cut in data["cuts"].items()}
    lower = {f"{path}.bottoms_receiver": cut.get("bottoms_receiver") for path, cut in found.items()}
    return found | {path: each for path, each in lower.items() if each}


class _Audit:
    def __init__(self, case: Case, mixture: Mixture, data: Data) -> None:
        self.case, self.mixture, self.data = case, mixture, data
        self.size = data["charge"]["amount"]
        self.fed = [(cut["added"], cut["feed"]) for cut in data["cuts"].values() if cut["feed"]]
        self.reacted = [
            (
                data["reactions"][name]["extent"],
                reaction_of(mixture, *given),
            )
            for name, given in case.batch_reactions.items()
        ]

    def stages(self, profile: str, *keys: str) -> list[Array]:
        columns = ([stage[key] for stage in self.data[profile]] for key in keys)
        return [np.array([_vector(v) if isinstance(v, dict) else v for v in c]) for c in columns]

    def components(self) -> Iterator[Finding]:
        """Charge + feeds + what reactions make = receivers + what the stages still hold."""
        entered = _vector(self.data["charge"]["component_amount"])
        entered += sum(amount * _vector(feed["composition"]) for amount, feed in self.fed)
        entered += sum(extent * reaction.coefficients for extent, reaction in self.reacted)
        vessels = [*_receivers(self.data).values(), self.data["still"], self.data["holdup"]]
        left = sum(each["amount"] * _vector(each["composition"]) for each in vessels if each)
        misses = np.abs(entered - left) / (np.abs(entered) + 1e-2 * self.size)
        for name, miss in zip(self.mixture.names, misses, strict=True):
            yield miss, f"the balance of {name} over the run"

    def _held_heat(self, profile: str) -> float:
        amounts, *state = self.stages(profile, "amount", "liquid_temperature", "pressure", "x")
        return float(amounts @ self.mixture.evaluate("liquid_enthalpy", *state))

    def energy(self) -> Iterator[Finding]:
        terms = [self._held_heat("first_profile"), -self._held_heat("profile")]
        terms += [cut[key] for cut in self.data["cuts"].values() for key in ("energy", "cooling")]
        terms += [amount * feed["enthalpy"] for amount, feed in self.fed]
        terms += [extent * reaction.heat for extent, reaction in self.reacted]
        terms += [-each["heat"] for each in _receivers(self.data).values()]
        yield abs(sum(terms)) / sum(map(abs, terms)), "the energy balance over the run"

    def equilibrium(self) -> Iterator[Finding]:
        for profile, when in (("first_profile", "start"), ("profile", "end")):
            T, P, x, y = self.stages(profile, "temperature", "pressure", "x", "y_ideal")
            misses = np.abs(x * np.exp(self.mixture.evaluate("ln_k", T, P, x, y)) - y).max(axis=1)
            misses += np.abs(y.sum(axis=1) - 1)
            yield misses.max(), f"the equilibrium of stage {misses.argmax() + 1} at the {when}"

    def differences(self, again: Data) -> Iterator[Finding]:
        """A vessel that holds little is measured by a tenth of the charge."""
        own, other = (_receivers(each) | {"still": each["still"]} for each in (self.data, again))
        for path, vessel in own.items():
            gap = _vector(vessel["component_amount"]) - _vector(other[path]["component_amount"])
            yield np.abs(gap).max() / max(vessel["amount"], 0.1 * self.size), f"what {path} holds"
        yield abs(again["energy"] / self.data["energy"] - 1), "the energy"

    def specifications(self, again: Data) -> Iterator[Finding]:
        for path, wanted in self.case.specs.items():
            parts, dimension = paths.resolve(path, self.case)
            for value in (paths.lookup(each, parts) for each in (self.data, again)):
                for bound, sign in sides(wanted):
                    unit = 1.0 if dimension == "fraction" else abs(bound) or 1.0
                    yield (
                        UNBOUNDED if value is None else max(sign * (value - bound) / unit, 0),
                        path,
                    )
