"""How the components of a mixture mix: its pairs and Henry's constants, and how sure they are."""

import copy
import math
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NotRequired, TypedDict, cast

from savarit.case.thermo_spec import CUBIC_MODELS, PAIR_KEYS, ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import families, henry
from savarit.thermo.activity import unifac
from savarit.thermo.components import Component
from savarit.thermo.curves import REFERENCE_TEMPERATURE
from savarit.thermo.dissolved_gases import DissolvedGases
from savarit.thermo.pairs.binary import ASSUMED, FROM_CASE, Binary, EvidenceResult
from savarit.thermo.pairs.kij import WITH_WATER
from savarit.thermo.pairs.selection import binaries, given_binaries

_MOST_NAMED = 8
_MOST_DOIS_NAMED = 2
Places = tuple[int, int]


class PairResult(TypedDict):
    """A pair has the parameters of its model alone."""

    components: list[str]
    source: str
    a: NotRequired[list[float]]
    b: NotRequired[list[float]]
    alpha: NotRequired[float]
    kij: NotRequired[float]


class HenryResult(TypedDict):
    components: list[str]
    source: str
    at_298_K: float


class MixingResult(TypedDict):
    pairs: list[PairResult]
    fits: list[EvidenceResult]
    henry_constants: list[HenryResult]
    estimated_pairs: list[list[str]]


class Mixing:
    """``henry`` is by (solute, solvent). ``unknown`` says why nothing describes a pair."""

    def __init__(self, spec: ThermoSpec, components: Sequence[Component]) -> None:
        self._model, self._components = str(spec.model), components
        self.is_cubic = self._model in CUBIC_MODELS
        self.dissolved: DissolvedGases | None = None
        self.henry: dict[Places, henry.Henry] = {}
        self.unknown: dict[Places, str] = {}
        self._unifac_table = None
        among = list(range(len(components)))
        if not self.is_cubic and self._model != "constant-alpha":
            self.dissolved = DissolvedGases(spec, components)
            among, self.henry = self.dissolved.solvents, self.dissolved.constants
        self.binaries = binaries(spec, components, among)
        if self._model == "unifac" and len(among) > 1:
            self._unifac_table = unifac.table_for([components[i] for i in among])
        self._among = among
        self.gases = self.dissolved.gases if self.dissolved else []
        if self.dissolved:
            self._find_unknown(self.dissolved.unknown)
        for pair in (p for p in self.binaries if p.source == WITH_WATER and not spec.free_water):
            solute, water = sorted((pair.i, pair.j), key=lambda i: families.is_water(components[i]))
            if constant := henry.in_water(components[solute], components[water]):
                self.henry[solute, water] = constant

    def retuned(self, spec: ThermoSpec) -> "Mixing":
        """A twin that reports the pairs of ``spec``."""
        twin, given = copy.copy(self), {(pair.i, pair.j): pair for pair in given_binaries(spec)}
        twin.binaries = [given.get((pair.i, pair.j), pair) for pair in self.binaries]
        return twin

    def require_known(self, traces: Collection[str]) -> None:
        """Refuse a pair that nothing describes, unless one of the two is a trace."""
        for places, message in self.unknown.items():
            if not any(self._components[i].name in traces for i in places):
                raise InvalidCaseError(message)

    def estimates(self) -> dict[Places, str]:
        """The source of each pair that no measurement backs."""
        if self._unifac_table:
            found = dict.fromkeys(combinations(self._among, 2), self._unifac_table)
        else:
            found = {(pair.i, pair.j): pair.source for pair in self.binaries if pair.estimated}
        found |= {places: each.source for places, each in self.henry.items() if each.estimated}
        return found | dict.fromkeys(self.unknown, ASSUMED)

    def warnings(self) -> list[str]:
        found = [
            f"{self._label((pair.i, pair.j))}: {pair.doubt}."
            for pair in self.binaries
            if pair.doubt and pair.source != ASSUMED
        ]
        by_source: dict[str, list[Places]] = {}
        for places, source in self.estimates().items():
            # Hydrocarbons are so alike that a cubic equation's estimate is as good as a fit.
            if not (self.is_cubic and all(self._components[i].is_hydrocarbon for i in places)):
                is_henry = places in self.henry
                by_source.setdefault("" if is_henry else source, []).append(places)
        found += [self._about(source, self._labels(pairs)) for source, pairs in by_source.items()]
        return found + self._overridden_gases()

    def sources(self) -> MixingResult:
        return {
            "pairs": [self._pair_source(pair) for pair in self.binaries],
            "fits": [
                pair.evidence.shown(self._names((pair.i, pair.j)))
                for pair in self.binaries
                if pair.evidence
            ],
            "henry_constants": [
                {
                    "components": self._names(places),
                    "source": constant.source,
                    "at_298_K": math.exp(float(constant.ln_constant(REFERENCE_TEMPERATURE))),
                }
                for places, constant in self.henry.items()
            ],
            "estimated_pairs": [self._names(places) for places in self.estimates()],
        }

    def _find_unknown(self, gases: Sequence[Places]) -> None:
        for pair in (pair for pair in self.binaries if pair.source == ASSUMED):
            self.unknown[pair.i, pair.j] = (
                f"thermo.pairs: there are no {self._model} parameters for "
                f"{self._label((pair.i, pair.j))}, and none can be estimated: {pair.doubt}. Give "
                "them under [[thermo.pairs]]; `savarit fit` finds them from measurements. Gases "
                'and hydrocarbons need none with model = "peng-robinson".'
            )
        for places in gases:
            gas, solvent = self._names(places)
            self.unknown[places] = (
                f"thermo.data.{gas}.henry_constant: none is known for {gas} in {solvent}, and "
                "none can be estimated. Give it in Pa, as a number or a formula in T."
            )

    def _about(self, source: str, names: str) -> str:
        if not source:
            return f"Henry's constants for {names} are estimates, not measured."
        if source == ASSUMED and self.is_cubic:
            return (
                f"No kij is known for {names}, and none can be estimated, so 0 is used. That suits "
                "only similar molecules; give kij under [[thermo.pairs]]."
            )
        if source == ASSUMED:
            return (
                f"Nothing describes how {names} mix. One of each pair is a trace, so they are "
                "taken to mix ideally; where that trace goes is a guess."
            )
        if self._unifac_table:
            return f"Activity coefficients for {names} are estimates by {source}, not measured."
        return f"Parameters for {names} are estimates ({source}), not measured."

    def _overridden_gases(self) -> list[str]:
        """Where a pair of zeros from the case puts Raoult's law in the place of Henry's."""
        found = []
        for pair in () if self.is_cubic else self.binaries:
            both = [self._components[pair.i], self._components[pair.j]]
            gas = next(
                (c for c in both if families.is_light(c) and not c.data.vapor_pressure), None
            )
            zeros = pair.source == FROM_CASE and not any((*pair.a, *pair.b))
            if zeros and gas and any(map(families.forms_hydrogen_bonds, both)):
                found.append(
                    f"{self._label((pair.i, pair.j))}: a pair of zeros makes {gas.name} follow "
                    "Raoult's law, which can miss its solubility many times over. Remove the pair."
                )
        return found

    def _pair_source(self, pair: Binary) -> PairResult:
        values = {key: getattr(pair, key) for key in PAIR_KEYS[self._model]}
        lists = {key: list(value) for key, value in values.items() if isinstance(value, tuple)}
        source = pair.source
        if evidence := pair.evidence:
            dois = ", ".join(f"doi:{doi}" for doi in evidence.dois[:_MOST_DOIS_NAMED])
            more = len(evidence.dois) - _MOST_DOIS_NAMED
            source += f" ({dois}{f' and {more} more' if more > 0 else ''})"
        shown = {"components": self._names((pair.i, pair.j)), "source": source, **values, **lists}
        return cast(PairResult, shown)

    def _names(self, places: Places) -> list[str]:
        return [self._components[i].name for i in places]

    def _label(self, places: Places) -> str:
        return "/".join(self._names(places))

    def _labels(self, pairs: Sequence[Places]) -> str:
        more = f" and {len(pairs) - _MOST_NAMED} more" if len(pairs) > _MOST_NAMED else ""
        return ", ".join(map(self._label, pairs[:_MOST_NAMED])) + more
