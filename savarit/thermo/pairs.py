"""The binary parameters of every pair, and where they came from."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

from savarit import watch
from savarit.case.thermo_spec import PAIR_KEYS, Pair, ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import groups
from savarit.thermo.components import Component
from savarit.thermo.records import package_file
from savarit.thermo.regression import DEFAULT_ALPHA, regressed

CUBIC_MODELS = ("peng-robinson", "srk")
FROM_CASE, FROM_TABLE, FROM_UNIFAC = "the case", "ChemSep", "regressed from Dortmund UNIFAC"
ASSUMED = "assumed zero"

_TABLES = {"nrtl": "nrtl", "wilson": "wilson", "uniquac": "uniquac", "peng-robinson": "pr"}
_POOR_REGRESSION = 0.15
_LARGEST_USUAL_KIJ = 0.3
_ZERO = (0.0, 0.0)
_FOR_GASES = (
    ", which suits an inert gas over water or a polar solvent. For gases in hydrocarbons, use "
    'model = "peng-robinson".'
)

# Found by setting every shipped row beside the pair's other rows and UNIFAC. CAS numbers sorted.
_ALONE = "disagrees with its other models of this pair and with UNIFAC"
_SUSPECT_ROWS: dict[tuple[str, ...], str] = {
    ("uniquac", "67-64-1", "67-66-3"): "has two large values that offset each other",
    ("uniquac", "75-07-0", "7732-18-5"): _ALONE,  # acetaldehyde, water
    ("uniquac", "123-91-1", "7732-18-5"): _ALONE,  # dioxane, water
    ("uniquac", "56-23-5", "67-56-1"): _ALONE,  # carbon tetrachloride, methanol
    ("uniquac", "544-76-3", "64-17-5"): _ALONE,  # hexadecane, ethanol
    ("wilson", "108-90-7", "71-23-8"): _ALONE,  # chlorobenzene, 1-propanol
    ("nrtl", "108-20-3", "7732-18-5"): _ALONE,  # diisopropyl ether, water
    ("nrtl", "67-64-1", "7732-18-5"): (
        "gives a false azeotrope near 98.5 mol % acetone at 1 atm, which its Wilson and UNIQUAC "
        "rows and UNIFAC do not"
    ),
}


@dataclass(frozen=True)
class Binary:
    """The parameters of components i and j. Tuples are (ij, ji)."""

    i: int
    j: int
    source: str
    a: tuple[float, float] = _ZERO
    b: tuple[float, float] = _ZERO
    alpha: float = DEFAULT_ALPHA
    kij: float = 0.0
    doubt: str | None = None


def binaries(spec: ThermoSpec, components: Sequence[Component]) -> list[Binary]:
    """From the case, else from ChemSep, else from UNIFAC. None is ever silently ideal."""
    if not PAIR_KEYS[spec.model]:
        return []
    listed = {frozenset((binary.i, binary.j)): binary for binary in given_binaries(spec)}
    found = []
    for i, j in combinations(range(len(components)), 2):
        watch.checkpoint()
        found.append(
            listed.get(frozenset((i, j)))
            or from_table(spec.model, i, j, components)
            or _estimated(spec.model, i, j, components)
        )
    return found


def given_binaries(spec: ThermoSpec) -> list[Binary]:
    return [_from_case(spec, pair, number) for number, pair in enumerate(spec.pairs)]


def pair_warnings(found: Sequence[Binary], components: Sequence[Component]) -> list[str]:
    def names(chosen: Sequence[Binary]) -> str:
        labels = [f"{components[pair.i].name}/{components[pair.j].name}" for pair in chosen]
        return ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")

    warnings = [f"{names([pair])}: {pair.doubt}." for pair in found if pair.doubt]
    if regressed := [pair for pair in found if pair.source == FROM_UNIFAC]:
        warnings.append(f"Parameters for {names(regressed)} were {FROM_UNIFAC}, not measured.")
    if unlike := [
        pair
        for pair in found
        if pair.source == ASSUMED
        and not (components[pair.i].is_hydrocarbon and components[pair.j].is_hydrocarbon)
    ]:
        warnings.append(
            f"No kij is known for {names(unlike)}, so 0 is used. That suits only similar "
            "molecules; give kij under [[thermo.pairs]]."
        )
    return warnings


def _from_case(spec: ThermoSpec, pair: Pair, number: int) -> Binary:
    i, j = (spec.components.index(name) for name in pair.components)
    a, b = pair.a or _ZERO, pair.b or _ZERO
    if spec.model == "van-laar" and any((*a, *b)):
        products = ((a[0] + b[0] / T) * (a[1] + b[1] / T) for T in (300.0, 350.0, 400.0))
        if all(product <= 0 for product in products):
            raise InvalidCaseError(
                f"thermo.pairs.{number}: van Laar's two constants must have the same sign, or the "
                'equation has a pole. Use model = "margules" for this pair of values.'
            )
    alpha = DEFAULT_ALPHA if pair.alpha is None else pair.alpha
    return Binary(i, j, FROM_CASE, a, b, alpha, pair.kij or 0.0)


def from_table(model: str, i: int, j: int, components: Sequence[Component]) -> Binary | None:
    table = _table(model)
    first, second = components[i].cas, components[j].cas
    ij, ji = table.get(f"{first} {second}"), table.get(f"{second} {first}")
    if model in CUBIC_MODELS:
        if (row := ij or ji) is None:
            return None
        large = f"ChemSep's kij of {row['kij']:g} is unusually large; check it against measurements"
        doubt = large if abs(row["kij"]) > _LARGEST_USUAL_KIJ else None
        return Binary(i, j, FROM_TABLE, kij=row["kij"], doubt=doubt)
    if ij is None or ji is None:
        return None
    a, b = (ij.get("aij", 0.0), ji.get("aij", 0.0)), (ij["bij"], ji["bij"])
    alpha = ij.get("alphaij", DEFAULT_ALPHA)
    doubt = _SUSPECT_ROWS.get((model, *sorted((str(first), str(second)))))
    if not 0.05 <= alpha <= 1.0:
        doubt = f"has an α of {alpha:g}, far from the usual 0.2 to 0.5"
    doubt = doubt and f"ChemSep's {model} row {doubt}; check it against measurements"
    return Binary(i, j, FROM_TABLE, a, b, alpha, doubt=doubt)


def _estimated(model: str, i: int, j: int, components: Sequence[Component]) -> Binary:
    if model in CUBIC_MODELS:
        return Binary(i, j, ASSUMED)
    pair = (components[i], components[j])
    if gap := groups.gap(pair):
        gas = min(component.highest_liquid_temperature for component in pair) < 330.0
        raise InvalidCaseError(
            f"thermo.pairs: there are no {model} parameters for {pair[0].name}/{pair[1].name}, and "
            f"none can be estimated: {gap}. Give them under [[thermo.pairs]] (b = [0, 0] for no "
            "interaction)" + (_FOR_GASES if gas else ".")
        )
    a, b, deviation = regressed(model, *pair)
    doubt = None
    if deviation > _POOR_REGRESSION:
        doubt = f"{model} follows UNIFAC poorly here (ln γ is off by {deviation:.2f} on average)"
    return Binary(i, j, FROM_UNIFAC, a, b, doubt=doubt)


@cache
def _table(model: str) -> dict[str, dict[str, Any]]:
    # ChemSep's kij were fitted for Peng-Robinson; SRK's differ little, and far less than from 0.
    name = _TABLES.get("peng-robinson" if model == "srk" else model)
    if name is None:
        return {}
    path = package_file("thermo", "Interaction Parameters", "ChemSep", f"{name}.json")
    return json.loads(path.read_bytes())["data"]
