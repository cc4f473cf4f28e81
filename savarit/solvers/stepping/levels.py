"""The three levels of rigour, as choices of where equilibrium and enthalpy come from."""

from collections.abc import Collection
from dataclasses import dataclass

from savarit.errors import InvalidCaseError
from savarit.solvers.stepping.sources import Enthalpy, Equilibrium, Rigorous
from savarit.thermo import Mixture
from savarit.thermo.lattices.net import DIVISIONS
from savarit.thermo.lattices.ternary import METHODS, SURFACES, TernaryLattice

LEVELS = ("rigorous", "semi-rigorous", "approximate")


@dataclass(frozen=True)
class Level:
    """A checked choice. An option that the level has no use for is None."""

    name: str
    lattice: int | None = None
    method: str | None = None
    surface: str | None = None

    def sources(
        self, mixture: Mixture, pressure: float, model: type[Rigorous] = Rigorous
    ) -> tuple[Equilibrium, Enthalpy]:
        rigorous = model(mixture)
        if self.lattice is None:
            return rigorous, rigorous
        divisions = DIVISIONS[self.lattice]
        if mixture.count == 2:
            # Imported here to keep SciPy's interpolation off the path of a plain design.
            from savarit.thermo.lattices.binary import binary_lattice

            curves = binary_lattice(mixture, pressure, divisions)
            return curves if self.name == "approximate" else rigorous, curves
        method, surface = self.method or "lines-12", self.surface or "refined"
        lattice = TernaryLattice(mixture, pressure, divisions, method, surface)
        return lattice if self.name == "approximate" else rigorous, lattice


def choose_level(
    components: int,
    level: str = "rigorous",
    lattice: int | None = None,
    method: str | None = None,
    surface: str | None = None,
) -> Level:
    _require_one_of("level", level, LEVELS)
    options = {"lattice": lattice, "method": method, "surface": surface}
    choices: list[Collection[object]] = [DIVISIONS, METHODS, SURFACES]
    for (name, value), known in zip(options.items(), choices, strict=True):
        if value is None:
            continue
        _require_one_of(name, value, known)
        if level == "rigorous" or (name == "method" and level != "approximate"):
            needed = "approximate" if name == "method" else "semi-rigorous or approximate"
            raise InvalidCaseError(f"{name}: the {level} level has none. Set level to {needed}.")
        if components == 2 and name != "lattice":
            raise InvalidCaseError(
                f"{name}: a binary's lattice is a curve, drawn in one way only. Leave {name} out."
            )
    if level == "rigorous":
        return Level(level)
    if components not in (2, 3):
        raise InvalidCaseError(
            f"level: lattices cover two or three components, and the case has {components}. "
            "Use the rigorous level."
        )
    if components == 2:
        return Level(level, lattice or 231)
    method = (method or "lines-12") if level == "approximate" else None
    return Level(level, lattice or 231, method, surface or "refined")


def _require_one_of(name: str, value: object, known: Collection[object]) -> None:
    if value not in list(known):
        raise InvalidCaseError(f"{name}: {value!r} is not one of {', '.join(map(str, known))}.")
