"""The worst residual of each kind, and where it is."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, cast

from savarit.case import Range
from savarit.errors import NotConvergedError
from savarit.models.profile import Array

# Newton's method ends below 1e-10, so these pass any solution and no error that would matter.
# The last two allow for the optimiser's own tolerance on a limit, and for flashes done afresh.
TOLERANCES = {
    "component_balance": 1e-7,
    "energy_balance": 1e-7,
    "equilibrium": 1e-7,
    "summation": 1e-7,
    "specifications": 1e-6,
    "consistency": 1e-6,
}
# Added to a component's own scale, so that only errors under 1e-30 of the whole go unseen.
TRACE_FLOOR = 1e-23
# Stands for a missing or non-finite value, which JSON could not hold.
UNBOUNDED = 1e30
# J/mol. A usual heat of vaporisation, against which an enthalpy's error is judged.
LATENT_HEAT = 3e4

# A result, or any table in it.
Data = Mapping[str, Any]


class CheckResult(TypedDict):
    """The worst relative residual of each kind, and in words where the worst of all lies."""

    component_balance: float
    energy_balance: float
    equilibrium: float
    summation: float
    specifications: float
    consistency: float
    passed: bool
    worst: str


class Findings:
    def __init__(self, tolerances: dict[str, float] = TOLERANCES) -> None:
        self._tolerances, self.residuals = tolerances, dict.fromkeys(tolerances, 0.0)
        self.defects: list[str] = []
        self._places: dict[str, tuple[str, tuple[Any, ...]]] = {}

    def note(self, kind: str, residual: float, place: str, *values: Any) -> None:
        """Keep a residual if it is the worst of its kind. ``place`` is a template for ``values``.

        Users' names go in the values, never in the template.
        """
        if not residual <= self.residuals[kind]:
            self.residuals[kind] = float(residual) if residual < UNBOUNDED else UNBOUNDED
            self._places[kind] = (place, values)

    def note_stages(
        self, kind: str, residuals: Array, place: str, names: Sequence[str] = ()
    ) -> None:
        """Residuals by stage, or by stage and component. ``place`` takes the stage, then a name."""
        worst = int(residuals.argmax())
        row, column = divmod(worst, len(names) or 1)
        self.note(kind, residuals.flat[worst], place, row + 1, *names[column : column + 1])

    def adopt(self, other: "Findings", owner: str) -> None:
        """Take over the findings on a part, such as a side stripper."""
        for kind, (place, values) in other._places.items():
            self.note(kind, other.residuals[kind], "{}: " + place, owner, *values)
        self.defects += [f"{owner}: {defect}" for defect in other.defects]

    def compare(self, path: str, shown: float | None, found: float, scale: float = 0.0) -> None:
        """Hold a reported number to the check's own, relative to ``scale`` or else to itself."""
        if shown is None:
            self.note("consistency", UNBOUNDED, "{}, which is missing", path)
        elif shown != found:
            residual = abs(shown - found) / (scale or max(abs(shown), abs(found)))
            is_wrong = not residual <= TOLERANCES["consistency"]
            place = "{}" + ", which is reported as {:.9g} but works out as {:.9g}" * is_wrong
            self.note("consistency", residual, place, path, shown, found)

    def require(
        self, path: str, value: float | None, wanted: float | Range | None, scale: float = 1.0
    ) -> None:
        """Hold a value to what the case asks. ``scale`` serves where that is zero."""
        if wanted is None:
            return
        if value is None:
            self.note("specifications", UNBOUNDED, "{}, which is missing", path)
            return
        for bound, sign in sides(wanted):
            self.note_miss(
                path, sign * (value - bound) / (abs(bound) or scale or 1.0), value, bound
            )

    def note_miss(self, path: str, residual: float, value: float, bound: float) -> None:
        place = "{}, which is {:.12g} where the case asks for {:.12g}"
        self.note("specifications", residual, place, path, value, bound)

    def summary(self) -> CheckResult:
        limits = self._tolerances
        kind = max(limits, key=lambda kind: self.residuals[kind] / limits[kind])
        if self.defects:
            worst = " ".join(self.defects)
        elif kind in self._places:
            place, values = self._places[kind]
            worst = (
                f"The worst residual is {self.residuals[kind]:.2g} "
                f"(limit {limits[kind]:g}), in {place.format(*values)}."
            )
        else:
            worst = "Every residual is zero."
        passed = not self.defects and self.residuals[kind] <= limits[kind]
        return cast(CheckResult, {**self.residuals, "passed": passed, "worst": worst})


def require_passed(check: Mapping[str, Any], subject: str = "The solution", mend: str = "") -> None:
    if not check["passed"]:
        raise NotConvergedError(f"{subject} failed the independent check. {check['worst']}{mend}")


def sides(wanted: float | Range) -> list[tuple[float, int]]:
    """Each bound, with the sign that makes ``value - bound`` positive when it is broken."""
    low, high = (wanted.min, wanted.max) if isinstance(wanted, Range) else (wanted, wanted)
    return [(bound, sign) for bound, sign in ((low, -1), (high, 1)) if bound is not None]
