"""Paths to the thermodynamic parameters that can stay symbolic, typed or from the databank."""

from savarit.case import Case
from savarit.case.inputs import locate_on_any_basis
from savarit.case.thermo_spec import PAIR_KEYS
from savarit.case.words import FieldError, find_key, take_name
from savarit.thermo.choice import decided

_DIRECTED = ("a", "b")


def pair_parameter(case: Case, path: str) -> tuple[str, str, str] | None:
    """Components i and j and the key of an interaction parameter; None for any other path.

    Both ``thermo.pairs.0.b.1`` and ``thermo.pairs.water.ethanol.b`` are understood.
    """
    words = [word.strip() for word in path.split(".")]
    if len(words) < 3 or not (find_key(words[0], ["thermo"]) and find_key(words[1], ["pairs"])):
        return None
    try:
        first, second, key = _numbered(case, path) if words[2].isdecimal() else _named(case, words)
        model = str(decided(case.thermo).model)
        keys = PAIR_KEYS[model]
        if key not in keys:
            mend = f"It has {', '.join(keys)}." if keys else "It has no pairs."
            raise FieldError(f"{model} has no such parameter. {mend}")
    except FieldError as error:
        raise error.under(path).public() from None
    if key not in _DIRECTED:
        first, second = sorted((first, second), key=case.thermo.components.index)
    return first, second, key


def _numbered(case: Case, path: str) -> tuple[str, str, str]:
    if not case.thermo.pairs:
        example = ".".join(case.thermo.components[:2])
        raise FieldError(f"the case lists no pairs. Name one, as thermo.pairs.{example}.b.")
    _, _, number, key, *place = locate_on_any_basis(case, path).steps
    first, second = case.thermo.pairs[int(number)].components
    return (second, first, str(key)) if place == [1] else (first, second, str(key))


def _named(case: Case, words: list[str]) -> tuple[str, str, str]:
    components = case.thermo.components
    first, rest = take_name(words[2:], components, "thermo.components")
    second, rest = take_name(rest, components, "thermo.components") if rest else (first, [])
    if first == second or len(rest) != 1:
        raise FieldError("name two components and a parameter, as thermo.pairs.FIRST.SECOND.b.")
    return first, second, rest[0].lower()


def tunable_path(case: Case, path: str) -> str | None:
    """The one name that a mixture knows this parameter by; None if it cannot stay symbolic."""
    if pair := pair_parameter(case, path):
        return ".".join(("thermo.pairs", *pair))
    steps = locate_on_any_basis(case, path).steps
    if steps[0] == "thermo" and steps[1] in ("volatility", "latent_heat"):
        return ".".join(map(str, steps))
    return None


def parameter_dimension(tunable: str) -> str:
    if tunable == "thermo.latent_heat":
        return "molar_enthalpy"
    is_b = tunable.startswith("thermo.pairs.") and tunable.endswith(".b")
    return "temperature_difference" if is_b else "none"
