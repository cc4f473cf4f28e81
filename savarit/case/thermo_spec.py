"""The ``[thermo]`` table: the components, the model and the user's own parameters."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, PrivateAttr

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
from savarit.case.service import Service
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
CUBIC_MODELS = ("peng-robinson", "srk")
# Whatever their parameters, these have a convex Gibbs energy.
ONE_LIQUID_MODELS = ("ideal", "wilson", "constant-alpha")
# What a result says of a stage with two liquids, below ``profile.K``.
LAYER_KEYS = ("aqueous_fraction", "x_organic", "x_aqueous")
_MODEL = Choice(*PAIR_KEYS, pr="peng-robinson", raoult="ideal", soave_redlich_kwong="srk")
_CHARACTERIZATION = Choice("kesler-lee", "twu", "riazi-daubert-1980", lee_kesler="kesler-lee")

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
    henry_constant: Formula | None = None
    liquid_enthalpy: Formula | None = None
    vapor_enthalpy: Formula | None = None
    ideal_gas_heat_capacity: Formula | None = None
    heat_of_vaporization: Formula | None = None
    liquid_density: Formula | None = None
    dimerization_constant: Formula | None = None
    liquid_viscosity: Formula | None = None
    vapor_viscosity: Formula | None = None
    surface_tension: Formula | None = None
    liquid_conductivity: Formula | None = None
    vapor_conductivity: Formula | None = None
    liquid_diffusivity: Formula | None = None
    vapor_diffusivity: Formula | None = None
    diffusion_volume: Positive | None = None
    heat_of_formation: Annotated[float, Measure("molar_enthalpy")] | None = None
    gibbs_energy_of_formation: Annotated[float, Measure("molar_enthalpy")] | None = None
    cas: Name | None = None
    molar_mass: Annotated[float, Measure("molar_mass", above=0, at_most=_HEAVIEST)] | None = None
    boiling_point: Annotated[float, Measure("temperature", above=0, at_most=1200)] | None = None
    specific_gravity: Annotated[float, Measure(at_least=0.05, at_most=3)] | None = None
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

    @property
    def is_fraction(self) -> bool:
        """Whether these data define a petroleum fraction."""
        return bool(self.boiling_point and self.specific_gravity)

    def check(self) -> None:
        if self.henry_constant and self.vapor_pressure:
            raise FieldError("henry_constant and vapor_pressure are given together. Keep one.")


class ThermoSpec(CaseTable):
    """``thermo.choice.decided`` fills in a ``model`` and a ``vapor`` that are left out."""

    components: tuple[Name, ...]
    model: Annotated[str, _MODEL] | None = None
    vapor: Annotated[str, Choice("ideal", "real")] | None = None
    liquids: Annotated[int, Measure(whole=True, at_least=1, at_most=2)] | None = None
    excess_enthalpy: Flag = True
    volatility: dict[Name, Positive] | None = None
    latent_heat: Annotated[float, Measure("molar_enthalpy", above=0)] | None = None
    dimerization: Flag | None = None
    databank: Annotated[str, Choice("screened", "chemsep")] | None = None
    characterization: Annotated[str, _CHARACTERIZATION] = "kesler-lee"
    free_water: Flag = False
    pairs: tuple[Pair, ...] = ()
    data: dict[Name, CompoundData] = Field(default_factory=dict)
    _service: Service | None = PrivateAttr(default=Service())
    _reason: str | None = PrivateAttr(default=None)
    # The components that the case's assays add, and what is doubtful about those assays.
    _added: tuple[str, ...] = PrivateAttr(default=())
    _notes: tuple[str, ...] = PrivateAttr(default=())

    def __hash__(self) -> int:
        return hash(_hashable(self))

    @property
    def service(self) -> Service | None:
        """What the rest of the case asks of the model; None once the choices are made."""
        return (self.__pydantic_private__ or {}).get("_service", Service())

    @property
    def reason(self) -> str | None:
        """Why the model was chosen; None if the case names it."""
        return (self.__pydantic_private__ or {}).get("_reason")

    @property
    def assay_warnings(self) -> list[str]:
        return list((self.__pydantic_private__ or {}).get("_notes", ()))

    @classmethod
    def for_assays(cls, table: Mapping[str, Any]) -> "ThermoSpec":
        """Read a table that may list no component, since assays are to add theirs."""
        given = cls._keyed(table)
        if given.get("components"):
            return cls.model_validate(given)
        found = cls.model_validate(given | {"components": ["water"]})
        found._added = () if found.data else ("water",)
        return found

    def extended(
        self, added: Collection[str], data: Mapping[str, CompoundData], notes: tuple[str, ...]
    ) -> "ThermoSpec":
        """This table with the components of assays, which ``as_typed`` takes out again."""
        twin = self.model_copy()
        twin._settle(components=(*self.components, *added), data={**self.data, **data})
        twin._added, twin._notes = tuple(added), notes
        return twin

    def as_typed(self) -> "ThermoSpec":
        twin = self.model_copy()
        twin._settle(
            components=tuple(name for name in self.components if name not in self._added),
            data={name: each for name, each in self.data.items() if name not in self._added},
        )
        twin._added, twin._notes = (), ()
        return twin

    def serving(self, service: Service) -> "ThermoSpec":
        if service == self.service:
            return self
        twin = self.model_copy()
        twin._service = service
        return twin

    def stating(self, decided: "ThermoSpec", *keys: str) -> "ThermoSpec":
        """This table with those keys of a decided one written in. The reason is kept."""
        values = {key: value for key in keys if (value := getattr(decided, key)) is not None}
        twin = self.model_copy(update=values)
        twin._reason = decided.reason
        return twin

    def settled(self, vapor: str | None, reason: str | None) -> "ThermoSpec":
        twin = self.model_copy(update={"vapor": vapor})
        twin._service, twin._reason = None, reason
        return twin

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "components" not in table and isinstance(table.get("volatility"), Mapping):
            table["components"] = list(table["volatility"])
        if isinstance(table.get("pairs"), Mapping):
            raise FieldError("write each pair under [[thermo.pairs]], with two brackets.", "pairs")
        if "model" not in table and "volatility" in table:
            table["model"] = "constant-alpha"
        return table

    def check(self) -> None:
        if not 1 <= len(self.components) <= MAX_COMPONENTS:
            problem = f"{len(self.components)} are listed; give from 1 to {MAX_COMPONENTS}."
            raise FieldError(problem, "components")
        require_distinct(self.components, "components")
        self._settle(data=by_component(self.data, self.components, "data"))
        self._check_volatility()
        self._check_pairs()
        if self.liquids == 2:
            self.require_two_liquids("this", "liquids")
        if self.model == "constant-alpha" and self.free_water:
            raise FieldError(
                "constant-alpha has no vapour pressures, so it cannot use this. Remove it.",
                "free_water",
            )
        if self.vapor == "ideal" and self.model in CUBIC_MODELS:
            raise FieldError(f"{self.model} always has a real vapour. Remove this.", "vapor")
        if self.vapor == "real" and self.model == "constant-alpha":
            raise FieldError(
                "constant-alpha ignores the pressure, so its vapour cannot be real. Remove this.",
                "vapor",
            )

    def require_two_liquids(self, asker: str, *path: object) -> None:
        """Refuse what needs two liquids where there can only be one."""
        if self.model in ONE_LIQUID_MODELS:
            raise FieldError(
                f"{asker} needs a liquid that can split, and that of {self.model} never does, "
                'whatever its parameters. Set thermo.model to "nrtl", "uniquac" or "unifac".',
                *path,
            )
        if self.free_water:
            raise FieldError(f"{asker} needs two liquids. Remove thermo.free_water.", *path)
        if self.liquids == 1:
            raise FieldError(f"{asker} needs two liquids. Remove thermo.liquids = 1.", *path)

    def _check_volatility(self) -> None:
        if self.model != "constant-alpha":
            for key in ("volatility", "latent_heat"):
                if getattr(self, key) is not None:
                    raise FieldError(
                        f"only constant-alpha uses this, not {self.model or 'others'}. Remove it.",
                        key,
                    )
            return
        volatility = by_component(self.volatility or {}, self.components, "volatility")
        missing = [name for name in self.components if name not in volatility]
        if missing:
            problem = f"constant-alpha needs a relative volatility for {', '.join(missing)}."
            raise FieldError(f"{problem} Write volatility = {{ a = 2, b = 1 }}.", "volatility")
        self._settle(volatility=volatility)

    def _check_pairs(self) -> None:
        if self.model is None:
            if self.pairs:
                models = ", ".join(model for model, keys in PAIR_KEYS.items() if keys)
                raise FieldError(f"name the model that the pairs are for: {models}.", "model")
            return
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
    if isinstance(value, str | tuple | None):
        return value
    if isinstance(value, BaseModel):
        return tuple(map(_hashable, value.__dict__.values()))
    if isinstance(value, dict):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return value
