"""The keys of ``[internals.NAME]``, and what follows from them before any equation is built."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field

from savarit.case.contents import CaseContents
from savarit.case.fields import CaseTable, Choice, Measure, Name, Range
from savarit.case.kinds import Named, Path, Role, ZoneKeys
from savarit.case.words import FieldError
from savarit.errors import InvalidCaseError
from savarit.models.hydraulics import catalog
from savarit.models.hydraulics.catalog import Packing
from savarit.models.inputs import nominal
from savarit.models.stages.internals import names, refusals

MAX_SEGMENTS = 1000
# A bed is first cut into segments this high, in m, or of this many transfer units.
_SEGMENT_HEIGHT, _SEGMENT_UNITS = 0.3, 0.75
_FEWEST_SEGMENTS, _MOST_BY_DEFAULT = 12, 300
# A tray is first given one more pass above each of these diameters, in m.
_ANOTHER_PASS = (2.4, 4.5, 6.0)
# Where the stage count means nothing, these many place a feed well, or show an absorber's profile.
_STAGES_OF_A_BED = {True: 32, False: 10}
_HYDRAULICS = (*refusals.TRAY_METHODS["hydraulics"], *catalog.HYDRAULICS)
_TRANSFER = (*refusals.TRAY_METHODS["transfer"], *catalog.TRANSFER)


def _length(least: float, most: float, ranged: bool = False) -> Measure:
    return Measure("length", at_least=least, at_most=most, ranged=ranged)


def _share(least: float, most: float, ranged: bool = False) -> Measure:
    return Measure("fraction", at_least=least, at_most=most, ranged=ranged)


TransferUnits = Annotated[float, Measure(at_least=1e-3, at_most=1e9)]
UnitHeight = Annotated[float, _length(1e-9, 100)]


class PairUnits(CaseTable):
    """A tray's transfer units c κ a/V and c κ a/L for one pair of components."""

    components: tuple[Name, Name]
    vapor: TransferUnits
    liquid: TransferUnits | None = None


class UnitHeights(CaseTable):
    """The heights of a bed's transfer units, the same for every pair."""

    vapor: UnitHeight
    liquid: UnitHeight | None = None


class Keys(ZoneKeys):
    type: Annotated[str, Choice("sieve", "valve", "packing", packed="packing")]
    model: Annotated[str, Choice("equilibrium", "efficiency", "rate-based")] = "equilibrium"
    above: Name | None = None
    below: Name | None = None
    diameter: Annotated[float | Range, _length(0.02, 30, ranged=True)] | None = None
    max_flooding: Annotated[float, _share(0.1, 1)] | None = None
    hydraulics: Annotated[str, Choice(*_HYDRAULICS, "none")] | None = None
    transfer: Annotated[str, Choice(*_TRANSFER)] | None = None
    driving_force: Annotated[str, Choice("activity", "mole-fraction")] | None = None

    spacing: Annotated[float | Range, _length(0.15, 1.5, ranged=True)] | None = None
    weir_height: Annotated[float | Range, _length(0, 0.3, ranged=True)] | None = None
    passes: Annotated[int, Measure(whole=True, at_least=1, at_most=4)] | None = None
    downcomer_fraction: Annotated[float | Range, _share(0.02, 0.4, ranged=True)] | None = None
    hole_fraction: Annotated[float | Range, _share(0.02, 0.3, ranged=True)] | None = None
    hole_diameter: Annotated[float, _length(5e-4, 0.06)] | None = None
    deck_thickness: Annotated[float, _length(5e-4, 0.02)] | None = None
    valve_thickness: Annotated[float, _length(3e-4, 0.01)] | None = None
    clearance: Annotated[float, _length(0.005, 0.3)] | None = None
    foaming_factor: Annotated[float, _share(0.1, 1)] | None = None
    vapor_mixing: Annotated[str, Choice("mixed", "plug")] | None = None
    liquid_mixing: Annotated[str, Choice("mixed", "dispersed")] | None = None
    peclet: Annotated[float, Measure(above=0, at_most=1000)] | None = None
    transfer_units: tuple[PairUnits, ...] = Field(default=(), max_length=refusals.MAX_PAIRS)

    packing: Packing | None = None
    height: Annotated[float | Range, _length(0.01, 300, ranged=True)] | None = None
    hetp: Annotated[float, _length(0.01, 20)] | None = None
    htu: UnitHeights | None = None
    segments: Annotated[int, Measure(whole=True, at_least=1, at_most=MAX_SEGMENTS)] | None = None
    packing_price: Annotated[float | Range, Measure("$/m3", at_least=0, ranged=True)] | None = None

    may_pass_azeotropes = False
    built = (
        *("type", "model", "above", "below", "diameter", "spacing", "weir_height", "passes"),
        *("downcomer_fraction", "hole_fraction", "hole_diameter", "clearance", "deck_thickness"),
        *("valve_thickness", "packing", "height", "segments", "packing_price"),
    )

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "packing" in table or "htu" in table:
            table.setdefault("type", "packing")
        if "type" not in table:
            raise FieldError("this is missing. Choose from: sieve, valve, packing.", "type")
        if isinstance(table.get("transfer_units"), Mapping):
            raise FieldError(
                'write a list: [{ components = ["a", "b"], vapor = 2.5 }].', "transfer_units"
            )
        if ("transfer_units" in table or "htu" in table) and "hetp" not in table:
            table.setdefault("model", "rate-based")
        return table

    @property
    def is_bed(self) -> bool:
        return self.type == "packing"

    @property
    def has_own_units(self) -> bool:
        return bool(self.transfer_units or self.htu)

    @property
    def has_films(self) -> bool:
        """A bed of given height holds no whole number of stages, so it has no other efficiency."""
        predicted = self.model == "efficiency" and self.is_bed and self.height is not None
        return predicted or self.model == "rate-based"

    @property
    def is_rated(self) -> bool:
        return self.hydraulics != "none"

    @property
    def has_hetp(self) -> bool:
        return self.is_bed and bool(self.hetp or self.htu or self.transfer)

    @property
    def replaces(self) -> tuple[Role, ...]:  # type: ignore[override]
        roles: tuple[Role, ...] = ("pressure",) if self.is_rated else ()
        if self.has_films:
            return (*roles, "equilibrium", "efficiency")
        return (*roles, "efficiency") if self.model == "efficiency" and not self.is_bed else roles

    @property
    def results(self) -> tuple[Named, ...]:  # type: ignore[override]
        return names.results(self)

    def check(self) -> None:
        super().check()
        refusals.check_keys(self)

    def check_case(self, case: CaseContents, owner: Path) -> None:
        refusals.check_in_case(self, case, owner)

    def in_case(self, case: CaseContents, owner: Path) -> Self:
        """The keys with each correlation and flow pattern chosen."""
        own, packing = self.has_own_units, self.packing
        if own and (case.thermo.model == "constant-alpha" or (self.is_bed and packing is None)):
            hydraulics = "none"
        elif packing:
            hydraulics = packing.first_able(catalog.HYDRAULICS, "hydraulics") or "none"
        else:
            hydraulics = "fair" if self.type == "sieve" else "kister-haas"
        if own or self.hetp or (self.model == "equilibrium" and not packing):
            transfer = None
        elif packing:
            transfer = packing.first_able(catalog.TRANSFER, "transfer")
        else:
            transfer = "chan-fair" if self.type == "sieve" else "aiche"
        asked = case.specs.get(path := ".".join((*owner, "flooding")))
        if isinstance(asked, float) and self.diameter is None:
            raise InvalidCaseError(
                f"specs.{path}: a diameter that is left out is sized for {'.'.join(owner)}."
                "max_flooding. Give that, or give the diameter as a number or a range."
            )
        chosen = {
            "hydraulics": hydraulics,
            "transfer": transfer,
            "vapor_mixing": "mixed" if self.transfer_units else "plug",
            "liquid_mixing": "mixed" if self.transfer_units and not self.peclet else "dispersed",
            "segments": self._first_cut(),
            "passes": self._first_passes(),
            "max_flooding": asked.max if isinstance(asked, Range) else None,
        }
        return self.model_copy(update={k: v for k, v in chosen.items() if getattr(self, k) is None})

    def _first_passes(self) -> int | None:
        diameter = self.diameter if isinstance(self.diameter, float) else 0.0
        return None if self.is_bed else 1 + sum(diameter > each for each in _ANOTHER_PASS)

    def _first_cut(self) -> int | None:
        if self.height is None or not self.has_films:
            return None
        htu = self.htu
        each = _SEGMENT_UNITS * (htu.vapor + (htu.liquid or 0)) if htu else _SEGMENT_HEIGHT
        return min(max(math.ceil(nominal(self.height) / each), _FEWEST_SEGMENTS), _MOST_BY_DEFAULT)

    def design_limits(self, case: CaseContents) -> dict[str, Range]:
        """A diameter that is sized meets by itself the limits on high flows."""
        limits = {}
        if self.is_rated:
            flooding = self.max_flooding or case.cost.flooding_fraction
            keys = names.BED_LIMITS if self.is_bed else names.TRAY_LIMITS
            limits = {k: names.allowed(k, flooding) for k in (keys if self.diameter else keys[-1:])}
        if self.has_hetp and self.height and not self.has_films:
            limits["height_fraction"] = 1.0
        return {key: Range(max=most) for key, most in limits.items()}

    def idle_stage_count(self, case: CaseContents) -> int | None:
        if self.has_films and self.height and refusals.covers_all(self):
            return _STAGES_OF_A_BED[bool(case.column.end_units)]
        return None

    def common_ranges(self, scenarios: Sequence[Self]) -> dict[str, Range]:
        """A bed with no height is as high as its HETPs, which may differ between scenarios."""
        hetps = {each.hetp for each in scenarios}
        if not self.is_bed or self.height or not scenarios[1:] or hetps == {self.hetp or 0}:
            return {}
        if self.model != "equilibrium":
            raise FieldError(
                'the scenarios share one bed. Give a height, or a range such as { max = "20 m" }.',
                "height",
            )
        return {"height": Range(0.01, 300)}

    def for_unstable_liquid(self) -> dict[str, str]:
        """Where a liquid would split, its activities fall as their mole fractions rise."""
        by_default = self.has_films and self.driving_force is None
        return {"driving_force": "mole-fraction"} if by_default else {}

    def choices(self, shown: Mapping[str, Any], wanted: bool) -> dict[str, int | str]:
        found = {k: shown[k] for k in ("passes", "segments") if k in shown and not getattr(self, k)}
        if shown.get("driving_force") == "mole-fraction":
            found |= self.for_unstable_liquid()
        if wanted and "passes" in found:
            found["passes"] = shown["least_passes"]
        if wanted and "segments" in found and found["segments"] < shown["least_segments"]:
            finer = min(math.ceil(1.2 * shown["least_segments"]), _MOST_BY_DEFAULT)
            found["segments"] = max(finer, found["segments"])
        return found
