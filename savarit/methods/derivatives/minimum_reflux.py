"""Derivatives where R/Rmin is a result or a specification.

The equations know only the reflux ratio, R = factor × Rmin. The slopes of Rmin are those of the
tall column that stands for the limit, and the chain rule does the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from savarit.case import Case, Range
from savarit.errors import InvalidCaseError
from savarit.methods.derivatives.branches import ColumnBranches
from savarit.methods.derivatives.inputs import Input, read_input
from savarit.methods.derivatives.slopes import Differentiator, Side, Slopes
from savarit.methods.limits.least_reflux import least_reflux
from savarit.methods.limits.separation import is_stated, ranged_inputs
from savarit.models.inputs import sides
from savarit.models.structure import Path
from savarit.solvers.column.summary import summarize
from savarit.thermo import Mixture

FACTOR, RATIO = ("reflux_factor",), ("reflux_ratio",)
_SPEC = "specs.reflux_factor"
# The minimum reflux is that of ideal stages at one pressure.
_SET_ASIDE = ("column.pressure_drop", "column.efficiency", "cost.", _SPEC)


def require_fixed_minimum(case: Case) -> None:
    both = {*FACTOR, *RATIO} <= case.specs.keys()
    if both or not is_stated(case) or ranged_inputs(case):
        raise InvalidCaseError(
            "reflux_factor: this has derivatives only where the specifications fix the products, "
            "no feed, duty or pressure is a range, and reflux_ratio is not given with it. "
            "Use reflux_ratio alone, or `savarit sweep`."
        )


def with_ratio(case: Case, least: float) -> Case:
    """The case with its factor as a reflux ratio."""
    given = case.input(_SPEC)
    if isinstance(given, Range):
        given = Range(*(end and end * least for end in (given.min, given.max)))
    else:
        given *= least
    return case.updated_si({_SPEC: None, "specs.reflux_ratio": given})


class Minimum:
    def __init__(self, case: Case, mixture: Mixture, route: str, inputs: Sequence[Input]) -> None:
        limit = least_reflux(case, mixture, route)
        if limit.traffic.reflux_ratio <= 0:
            raise InvalidCaseError("reflux_factor: this split needs no reflux. Use reflux_ratio.")
        self.case, self.value = case, limit.traffic.reflux_ratio
        self._bare = limit.columns.task.case
        felt = [wanted for wanted in inputs if self._feels(wanted)]
        through = (wanted.through for wanted in felt if wanted.through)
        task = replace(limit.columns.task, quantities=(RATIO, *through))
        data = summarize(limit.tallest.state, task.conditions)
        self._tall = Differentiator(ColumnBranches(task, limit.tallest, data, felt), [RATIO])

    def _feels(self, wanted: Input) -> bool:
        if wanted.steps[0] == "specs":
            return wanted.steps[1] in self._bare.specs
        below_top = wanted.path.startswith("column.pressure.") and wanted.steps[2] != 0
        return not (below_top or wanted.path.startswith(_SET_ASIDE))

    def _rates(self, wanted: Input) -> dict[int, float]:
        if not self._feels(wanted):
            return {1: 0.0, -1: 0.0}
        if wanted.path == "column.pressure.0":
            wanted = replace(wanted, steps=wanted.steps[:2])
        elif wanted.steps[0] == "specs" and not wanted.through:
            # For the limit, an exact purity may have become a bound, and a bound exact.
            own, bare = (case.specs[str(wanted.steps[1])] for case in (self.case, self._bare))
            if isinstance(own, Range) != isinstance(bare, Range):
                if wanted.bound and getattr(own, wanted.bound) != bare:
                    return {1: 0.0, -1: 0.0}
                wanted = read_input(self._bare, wanted.path)
        return {sign: float(s.slopes[0]) for sign, s in self._tall.slopes(wanted).sides.items()}

    def slopes(
        self, wanted: Input, plain: Callable[[Input], Slopes], paths: Sequence[Path], ratio: float
    ) -> Slopes:
        """``plain`` holds the reflux ratio as specified, and gives its slope for the factor's."""
        is_factor = np.array([path == FACTOR for path in paths])
        if wanted.path == _SPEC:
            found = plain(self._as_ratio(wanted))
            scale = np.where(is_factor, 1.0, self.value)
            scaled = {k: Side(s.slopes * scale, s.noise * scale) for k, s in found.sides.items()}
            return Slopes(found.value / self.value, scaled, found.reasons)
        found, whole = plain(wanted), {}
        held = [plain(self._as_ratio(end)) for end in self._ends()]
        for sign, rate in self._rates(wanted).items():
            pushed = [end.sides.get(sign if rate >= 0 else -sign) for end in held]
            if sign not in found.sides or None in pushed:
                continue
            slopes = found.sides[sign].slopes + sum(
                side.slopes * end.value / self.value * rate
                for side, end in zip(pushed, held, strict=True)
                if side
            )
            factor = (slopes - ratio / self.value * rate) / self.value
            whole[sign] = replace(found.sides[sign], slopes=np.where(is_factor, factor, slopes))
        return replace(found, sides=whole)

    def _as_ratio(self, factor: Input) -> Input:
        return replace(factor, steps=("specs", *RATIO), value=(factor.value or 0.0) * self.value)

    def _ends(self) -> list[Input]:
        given = self.case.input(_SPEC)
        if not isinstance(given, Range) or given.min == given.max:
            return [] if given is None else [read_input(self.case, _SPEC)]
        return [read_input(self.case, f"{_SPEC}.{key}") for key in sides(given)]
