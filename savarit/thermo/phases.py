"""What a property model must give: each phase as CasADi expressions."""

from dataclasses import dataclass
from typing import Protocol

from savarit.thermo.compiled import Symbolic


@dataclass(frozen=True)
class Phase:
    ln_phi: Symbolic
    enthalpy: Symbolic
    density: Symbolic
    # Negative where the phase does not exist, and its properties are only a continuation.
    root_margin: Symbolic = 1.0
    ln_gamma: Symbolic | None = None


class Model(Protocol):
    """Compositions arrive summing to one."""

    temperature_range: tuple[float, float]
    warnings: list[str]

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase: ...

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase: ...

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic: ...
