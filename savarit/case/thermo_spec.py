"""The ``[thermo]`` table: the components, the model and the user's own parameters."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field

from savarit.case.fields import (
    CaseTable,
    Choice,
    Flag,
    Measure,
    Name,
    Number,
    Positive,
    Pressure,
    Temperature,
    Text,
)
from savarit.case.limits import MAX_COMPONENTS, MAX_FORMULA_LENGTH
from savarit.case.words import FieldError, match_component, name_form, quoted

# The keys of [[thermo.pairs]] that each model reads.
PAIR_KEYS: dict[str, tuple[str, ...]] = {
    "ideal": (),
    "nrtl": ("a", "b", "alpha"),
    "wilson": ("a", "b"),
    "uniquac": ("a", "b"),
    "unifac": (),
    "margules": ("a", "b"),
    "van-laar": ("a", "b"),
    "peng-robinson": ("kij",),
    "srk": ("kij",),
    "constant-alpha": (),
}
_MODEL = Choice(*PAIR_KEYS, pr="peng-robinson", raoult="ideal", soave_redlich_kwong="srk")

Formula = Annotated[str, Text(MAX_FORMULA_LENGTH, numeric=True)]
Kelvins = Annotated[float, Measure("K", bare=True)]
Value = TypeVar("Value")
# In kg/mol. A bare number above this was meant in g/mol.
_HEAVIEST = 10.0


def by_component(
    table: Mapping[str, Value], components: Collection[str], *path: object
) -> dict[str, Value]:
    """The table keyed by the components as ``thermo.components`` spells them."""
    result: dict[str, Value] = {}
    for typed, value in table.items():
        name = match_component(typed, components, *path, typed)
        if name in result:
            raise FieldError(f"{quoted(name)} is given twice. Keep one.", *path)
        result[name] = value
    return result


def require_distinct(names: Collection[str], *path: object) -> None:
    seen = set()
    for name in names:
        if name_form(name) in seen:
            raise FieldError(f"{quoted(name)} is given twice. Remove or rename one.", *path)
        seen.add(name_form(name))


class Pair(CaseTable):
    """Interaction parameters. ``a`` and ``b`` hold the ij value, then the ji value."""

    components: tuple[Name, Name]
    a: tuple[Number, Number] | None = None
    b: tuple[Kelvins, Kelvins] | None = None
    alpha: Number | None = None
    kij: Number | None = None

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        shapes = {"components": '["i", "j"]', "a": "[a_ij, a_ji]", "b": "[b_ij, b_ji]"}
        for key, shape in shapes.items():
            value = table.get(key, (0, 0))
            if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != 2:
                raise FieldError(f"this needs two values. Write {key} = {shape}.", key)
        return table


class CompoundData(CaseTable):
    """What the user says of one compound. Formulas are in T (K) and give SI values."""

    vapor_pressure: Formula | None = None
    liquid_enthalpy: Formula | None = None
    vapor_enthalpy: Formula | None = None
    ideal_gas_heat_capacity: Formula | None = None
    heat_of_vaporization: Formula | None = None
    liquid_density: Formula | None = None
    dimerization_constant: Formula | None = None
    cas: Name | None = None
    molar_mass: Annotated[float, Measure("molar_mass", above=0, at_most=_HEAVIEST)] | None = None
    critical_temperature: Temperature | None = None
    critical_pressure: Pressure | None = None
    acentric_factor: Number | None = None
    liquid_volume: Annotated[float, Measure("molar_volume", above=0)] | None = None
    uniquac_r: Positive | None = None
    uniquac_q: Positive | None = None
    unifac_groups: (
        dict[Annotated[str, Text(numeric=True)], Annotated[int, Measure(whole=True, at_least=1)]]
        | None
    ) = None

    def __hash__(self) -> int:
        return hash(_hashable(self))


class ThermoSpec(CaseTable):
    components: tuple[Name, ...]
    model: Annotated[str, _MODEL]
    excess_enthalpy: Flag = True
    volatility: dict[Name, Positive] | None = None
    latent_heat: Annotated[float, Measure("molar_enthalpy", above=0)] | None = None
    dimerization: Flag | None = None
    databank: Annotated[str, Choice("screened", "chemsep")] | None = None
    pairs: tuple[Pair, ...] = ()
    data: dict[Name, CompoundData] = Field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(_hashable(self))

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "components" not in table and isinstance(table.get("volatility"), Mapping):
            table["components"] = list(table["volatility"])
        if isinstance(table.get("pairs"), Mapping):
            raise FieldError("write each pair under [[thermo.pairs]], with two brackets.", "pairs")
        if "model" not in table:
            raise FieldError(f"this is missing. Choose from: {', '.join(PAIR_KEYS)}.", "model")
        return table

    def check(self) -> None:
        if not 1 <= len(self.components) <= MAX_COMPONENTS:
            problem = f"{len(self.components)} are listed; give from 1 to {MAX_COMPONENTS}."
            raise FieldError(problem, "components")
        require_distinct(self.components, "components")
        self._settle(data=by_component(self.data, self.components, "data"))
        self._check_volatility()
        self._check_pairs()

    def _check_volatility(self) -> None:
        if self.model != "constant-alpha":
            for key in ("volatility", "latent_heat"):
                if getattr(self, key) is not None:
                    raise FieldError(
                        f"only constant-alpha uses this, not {self.model}. Remove it.", key
                    )
            return
        volatility = by_component(self.volatility or {}, self.components, "volatility")
        missing = [name for name in self.components if name not in volatility]
        if missing:
            problem = f"constant-alpha needs a relative volatility for {', '.join(missing)}."
            raise FieldError(f"{problem} Write volatility = {{ a = 2, b = 1 }}.", "volatility")
        self._settle(volatility=volatility)

    def _check_pairs(self) -> None:
        pairs, seen = [], set()
        for index, pair in enumerate(self.pairs):
            path = ("pairs", index, "components")
            names = tuple(match_component(name, self.components, *path) for name in pair.components)
            if names[0] == names[1]:
                raise FieldError("a pair needs two different components.", *path)
            if frozenset(names) in seen:
                raise FieldError(f"{names[0]}/{names[1]} is given twice. Keep one.", *path)
            seen.add(frozenset(names))
            used = PAIR_KEYS[self.model]
            for key in ("a", "b", "alpha", "kij"):
                if getattr(pair, key) is not None and key not in used:
                    mend = f"It takes {', '.join(used)}." if used else "Remove thermo.pairs."
                    raise FieldError(
                        f"{self.model} has no such parameter. {mend}", "pairs", index, key
                    )
            pairs.append(
                pair if names == pair.components else pair.model_copy(update={"components": names})
            )
        self._settle(pairs=tuple(pairs))


def _hashable(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return tuple(_hashable(item) for item in value.__dict__.values())
    if isinstance(value, dict):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return value
