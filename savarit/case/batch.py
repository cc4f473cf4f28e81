"""The ``[batch]`` table: a charge, a still and a recipe of cuts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from savarit.case.column import SUM_TOLERANCE, MassFractions, MoleFractions, at_most_one
from savarit.case.fields import CaseTable, Choice, Flag, Measure, Name, Pressure, Range, Temperature
from savarit.case.kinds import require_named_tables
from savarit.case.limits import MAX_NESTING, MAX_SIDE_STREAMS, MAX_STAGES
from savarit.case.reactions import ReactionKeys
from savarit.case.thermo_spec import by_component
from savarit.case.units import has_dimension
from savarit.case.words import FieldError, errors_under, find_key, leading_name

MAX_CUTS = 30
MAX_POLICY_STEPS = 48
BY_COMPONENT = ("composition", "mass_composition", "component_amount", "recovery")
_BASES = (("price", "mass_price", "$/kg"), ("amount", "mass", "kg"), ("amount", "volume", "m3"))
Parts = tuple[str, ...]


@dataclass(frozen=True)
class _Policy(Measure):
    """A ratio, a range, or one of two words."""

    def parse(self, value: Any) -> Any:
        word = find_key(value, ("optimal", "total")) if isinstance(value, str) else None
        return word or super().parse(value)


def _target(dimension: str) -> Measure:
    return Measure(dimension, above=0, ranged=True)


Policy = Annotated[float | Range | str, _Policy(at_least=0, at_most=1e4, ranged=True)]
Boilup = Annotated[float, Measure("molar_flow", above=0)]
Duty = Annotated[float, Measure("power", above=0)]
Held = Annotated[float, Measure("mol", at_least=0)]
Shares = dict[
    Name, Annotated[float | Range, Measure("fraction", at_least=0, at_most=1, ranged=True)]
]


class _OnAnyBasis(CaseTable):
    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Move a price or an amount that is written by mass or by volume to its own key."""
        for key, own, unit in _BASES:
            if own in cls.model_fields and own not in table and has_dimension(table.get(key), unit):
                table[own] = table.pop(key)
        return table


class Priced(_OnAnyBasis):
    price: Annotated[float, Measure("molar_price")] | None = None
    mass_price: Annotated[float, Measure("mass_price")] | None = None


class Liquid(Priced):
    composition: MoleFractions | None = None
    mass_composition: MassFractions | None = None

    def check(self) -> None:
        given = at_most_one(self, "composition", "mass_composition")
        if not given:
            raise FieldError("this is missing. Give it, or mass_composition.", "composition")
        total = sum(getattr(self, given[0]).values())
        if abs(total - 1) > SUM_TOLERANCE:
            raise FieldError(f"the fractions sum to {total:.6g}, not 1. Correct them.", given[0])


class Charge(Liquid):
    amount: Annotated[float, Measure("mol", above=0)] | None = None
    mass: Annotated[float, Measure("kg", above=0)] | None = None
    volume: Annotated[float, Measure("m3", above=0)] | None = None

    def check(self) -> None:
        super().check()
        if not at_most_one(self, "amount", "mass", "volume"):
            raise FieldError(
                'this is missing. Give one such as "5 kmol", "300 kg" or "2 m3".', "amount"
            )


class Addition(Liquid):
    """A liquid that is fed during a cut, at a set flow or so as to keep the still's level."""

    flow: Annotated[float, Measure("molar_flow", at_least=0)] | None = None
    level: Annotated[str, Choice("amount", "volume")] | None = None
    temperature: Temperature | None = None
    stage: Annotated[int, Measure(whole=True, at_least=1, at_most=MAX_STAGES)] | None = None

    def check(self) -> None:
        super().check()
        if not at_most_one(self, "flow", "level"):
            raise FieldError('give a flow, or level = "amount" or "volume" to keep that constant.')


class Holdups(CaseTable):
    drum: Held = 0.0
    tray: Held = 0.0
    reboiler: Held = 0.0


class _Paths(_OnAnyBasis):
    """Values by path. A dotted key and nested tables mean the same."""

    composition: Shares | None = None
    mass_composition: Shares | None = None

    @classmethod
    def _keyed(cls, table: Any) -> dict[str, Any]:
        if not isinstance(table, Mapping):
            return super()._keyed(table)
        nested: dict[str, Any] = {}
        for key, value in table.items():
            head, _, rest = str(key).partition(".")
            value = {rest: value} if rest else value
            both = isinstance(value, Mapping) and isinstance(nested.get(head), Mapping)
            nested[head] = {**nested[head], **value} if both else value
        return super()._keyed(nested)

    def leaves(self) -> Iterator[tuple[Parts, Any]]:
        for key, value in self:
            if isinstance(value, _Paths):
                yield from (((key, *parts), leaf) for parts, leaf in value.leaves())
            elif isinstance(value, dict):
                yield from (((key, name), leaf) for name, leaf in value.items())
            elif value is not None:
                yield (key,), value


class _Stream(_Paths):
    temperature: Annotated[float | Range, _target("temperature")] | None = None


class _Receiver(_Paths):
    amount: Annotated[float | Range, _target("mol")] | None = None
    mass: Annotated[float | Range, _target("kg")] | None = None
    component_amount: dict[Name, Annotated[float | Range, _target("mol")]] | None = None
    recovery: Shares | None = None


class _Still(_Receiver):
    temperature: Annotated[float | Range, _target("temperature")] | None = None


class Until(_Receiver):
    """Its own keys are those of the cut's receiver."""

    time: Annotated[float | Range, _target("time")] | None = None
    energy: Annotated[float | Range, _target("J")] | None = None
    added: Annotated[float | Range, _target("mol")] | None = None
    reflux_ratio: Annotated[float, Measure(above=0, at_most=5e3)] | None = None
    still: _Still | None = None
    distillate: _Stream | None = None
    bottoms: _Stream | None = None
    bottoms_receiver: _Receiver | None = None


class Hold(_Paths):
    distillate: _Paths | None = None


class Cut(Priced):
    until: Until
    reflux_ratio: Policy | None = None
    boilup_ratio: Policy | None = None
    hold: Hold | None = None
    steps: Annotated[int, Measure(whole=True, at_least=1, at_most=MAX_POLICY_STEPS)] = 12
    reflux_limits: Annotated[Range, Measure(at_least=0, ranged=True)] | None = None
    pressure: Pressure | None = None
    boilup: Boilup | None = None
    duty: Duty | None = None
    feed: Addition | None = None
    recycle: Flag = False

    def check(self) -> None:
        at_most_one(self, "reflux_ratio", "hold")
        at_most_one(self, "boilup", "duty")
        if not any(self.until.leaves()):
            raise FieldError('give an end, such as { time = "3 h" }.', "until")
        if self.until.reflux_ratio and not self.hold:
            raise FieldError(
                "the reflux ratio changes only under hold, so it cannot end this cut. Give "
                "another end.",
                "until",
                "reflux_ratio",
            )
        if self.reflux_limits is not None and (
            self.reflux_ratio != "optimal" or not isinstance(self.reflux_limits, Range)
        ):
            raise FieldError(
                'this is the { min, max } of an "optimal" reflux. Give a range, with reflux_ratio '
                '= "optimal".',
                "reflux_limits",
            )
        ratio = self.boilup_ratio
        if (ratio.max if isinstance(ratio, Range) else ratio) == 0:
            raise FieldError("this must be above 0.", "boilup_ratio")
        held = [*self.hold.leaves()] if self.hold else []
        if self.hold and (
            len(held) != 1 or held[0][0][0] != "distillate" or not isinstance(held[0][1], float)
        ):
            raise FieldError('give one value, as { "distillate.composition.A" = 0.95 }.', "hold")

    @property
    def leaves_a_choice(self) -> bool:
        given = [self.reflux_ratio, self.boilup_ratio, *(v for _, v in self.until.leaves())]
        return any(isinstance(value, Range) or value == "optimal" for value in given)


class LiquidReaction(ReactionKeys):
    """A reaction in all the liquid that is held, with a rate for each mole or m³ of it."""

    def check(self) -> None:
        self._refuse(
            "this reaction runs in all the liquid that is held",
            "holdup",
            "shares",
            "catalyst_price",
        )
        if self.rate is None:
            raise FieldError("a reaction in a batch needs a rate.", "rate")
        if self.holdup_basis == "mass" or isinstance(self.multiplier, Range):
            raise FieldError("give a rate by amount or by volume, and a multiplier with no range.")
        ReactionKeys.check(self.model_copy(update={"holdup": 1.0}))


class Batch(CaseTable):
    charge: Charge
    cuts: dict[Name, Cut]
    boilup: Boilup | None = None
    duty: Duty | None = None
    holdup: Holdups = Field(default_factory=Holdups)
    start: Annotated[str, Choice("total-reflux", "charge")] = "total-reflux"
    configuration: Annotated[str, Choice("rectifier", "stripper", "middle-vessel")] = "rectifier"
    vessel_stage: Annotated[int, Measure(whole=True, at_least=2, at_most=MAX_STAGES)] | None = None
    reactions: dict[Name, LiquidReaction] = Field(default_factory=dict)
    still: Priced = Field(default_factory=Priced)
    heat_price: Annotated[float, Measure("energy_price", at_least=0)] = 0.0
    stage_cost: Annotated[float, Measure("$/s", at_least=0)] = 0.0
    turnaround: Annotated[float, Measure("time", at_least=0)] = 0.0

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        require_named_tables(table, "cuts", MAX_CUTS, "[batch.cuts.first]")
        require_named_tables(table, "reactions", MAX_SIDE_STREAMS, "[batch.reactions.main]")
        if isinstance(cuts := table.get("cuts"), Mapping):
            table["cuts"] = {name: _with_own_paths(str(name), cut) for name, cut in cuts.items()}
        return table

    def check(self) -> None:
        at_most_one(self, "boilup", "duty")
        if not self.cuts:
            raise FieldError("a recipe needs a cut, such as [batch.cuts.first].", "cuts")
        if (self.configuration == "middle-vessel") != (self.vessel_stage is not None):
            raise FieldError(
                'configuration = "middle-vessel" and this key go together. Give both, or neither.',
                "vessel_stage",
            )
        own = {"rectifier": "reboiler", "stripper": "drum"}.get(self.configuration)
        if own and getattr(self.holdup, own):
            raise FieldError(f"the {own} is the still itself. Remove this.", "holdup", own)
        for name, cut in self.cuts.items():
            if not (self.boilup or self.duty or cut.boilup or cut.duty):
                raise FieldError(
                    f"the cut {name} needs a boilup or a duty. Give one under [batch], or in the "
                    "cut.",
                    "boilup",
                )

    @property
    def liquids(self) -> list[Liquid]:
        return [self.charge, *(cut.feed for cut in self.cuts.values() if cut.feed)]

    def spell(self, components: tuple[str, ...]) -> None:
        """Spell every component as ``thermo.components`` has it."""
        _spell(self, components, ("batch",))
        for name, keys in self.reactions.items():
            with errors_under("batch", "reactions", name):
                keys.check_among(components, {})


def _spell(node: Any, components: tuple[str, ...], at: Parts) -> None:
    for key, value in node.items() if isinstance(node, dict) else list(node):
        if isinstance(node, CaseTable) and key in BY_COMPONENT and value:
            node._settle(**{key: by_component(value, components, *at, key)})
        elif isinstance(value, CaseTable | dict):
            _spell(value, components, (*at, key))


def _flat(table: Mapping[Any, Any], at: Parts = ()) -> Iterator[tuple[Parts, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and len(at) < MAX_NESTING:
            yield from _flat(value, (*at, str(key)))
        else:
            yield (*at, str(key)), value


def _with_own_paths(name: str, cut: Any) -> Any:
    """In a cut's own ``until``, cuts.NAME.amount is plain ``amount``."""
    if not isinstance(cut, Mapping) or not isinstance(cut.get("until"), Mapping):
        return cut
    until: dict[str, Any] = {}
    for parts, value in _flat(cut["until"]):
        bound = parts[-1] if parts[1:] and find_key(parts[-1], ("min", "max")) else None
        words = ".".join(parts[: -1 if bound else None]).split(".")
        if find_key(words[0], ["cuts"]):
            own = leading_name(words[1:], [name])
            if own is None:
                raise FieldError(
                    "a cut can end on its own receiver, but not on that of another cut.",
                    "cuts",
                    name,
                    "until",
                )
            words = own[1]
        path = ".".join(words)
        earlier = until[path] if isinstance(until.get(path), dict) else {}
        until[path] = {**earlier, bound: value} if bound else value
    return {**cut, "until": until}
