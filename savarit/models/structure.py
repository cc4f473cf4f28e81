"""All that a column's equations depend on, apart from the numbers in them.

Columns of one structure share one compiled model.
"""

from typing import Literal, NamedTuple

from savarit.case.column import opens_section
from savarit.case.cost import CostBasis
from savarit.case.kinds import Entry, Role
from savarit.models.layout import Layout
from savarit.thermo import Mixture

Path = tuple[str, ...]
# "any" is for a state that the optimiser may move across the bubble or the dew point.
Phase = Literal["liquid", "vapor", "saturated", "any"]


class FeedStructure(NamedTuple):
    """The phases that a feed's equations allow for.

    ``phase`` is at its own pressure, ``entering`` at its stage's, and ``supply`` before its
    preheater, if it has one.
    """

    name: str
    state_key: str
    phase: Phase
    entering: Phase
    entry: str
    own_pressure: bool
    has_q: bool
    supply: Phase | None = None


class Specification(NamedTuple):
    """One side of a specification.

    ``sign`` is 1 where more of the quantity is the harder thing to reach, and -1 where less is.
    A ``separation`` is a purity or a recovery: more stages or reflux bring it nearer.
    """

    path: Path
    side: Literal["min", "max", "value"]
    sign: int
    separation: bool

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def target_path(self) -> str:
        """The input path of its number in the case."""
        return f"specs.{self.name}" + ("" if self.side == "value" else f".{self.side}")

    @property
    def is_operating(self) -> bool:
        """Whether it is a flow, a ratio of flows or a duty, which an operator could set."""
        return self.path[0] != "profile" and self.path[-1].endswith(("flow", "ratio", "duty"))


class Structure(NamedTuple):
    mixture: Mixture
    layout: Layout
    has_condenser: bool
    has_reboiler: bool
    condenses_all: bool
    feeds: tuple[FeedStructure, ...]
    # Each name and phase.
    draws: tuple[tuple[str, str], ...]
    exchangers: tuple[str, ...]
    subcooled: bool
    pressure_by_stage: bool
    murphree: bool
    limits: tuple[Specification, ...]
    # Result paths to hold as variables, such as those of the objective.
    quantities: tuple[Path, ...]
    cost: CostBasis
    # Input paths under ``cost`` to hold as variables.
    prices: tuple[str, ...] = ()
    # Whether the sections' trays are fractional.
    relaxed: bool = False
    # The kinds of stage and unit beyond the plain ones.
    kinds: tuple[Entry, ...] = ()
    # The specifications that hold the distillate or the bottoms at zero. They have no margin.
    closed: tuple[Path, ...] = ()

    def is_replaced(self, role: Role) -> bool:
        return any(role in entry.keys.replaces for entry in self.kinds)

    @property
    def location_paths(self) -> list[Path]:
        """The path of each of the layout's locations."""
        return [
            *(("feeds", feed.name, "stage") for feed in self.feeds),
            *(("draws", name, "stage") for name, _ in self.draws),
            *(("exchangers", name, "stage") for name in self.exchangers),
            *(location.path for entry in self.kinds for location in entry.locations),
        ]

    @property
    def has_both_ends(self) -> bool:
        return self.has_condenser and self.has_reboiler

    @property
    def trays(self) -> range:
        """The stages that are neither condenser nor reboiler."""
        return range(1 + self.has_condenser, self.layout.stages + (not self.has_reboiler))

    @property
    def section_starts(self) -> list[int]:
        """The first stage of the section below each location, in the layout's order."""
        located = zip(self.location_paths, self.layout.locations, strict=True)
        return [stage + (not opens_section(path)) for path, stage in located]

    @property
    def sections(self) -> list[range]:
        """The trays of each section from the top. Some may be empty."""
        trays = self.trays
        inner = [min(max(start, trays.start), trays.stop) for start in sorted(self.section_starts)]
        edges = [trays.start, *inner, trays.stop]
        return [range(edges[k], edges[k + 1]) for k in range(len(edges) - 1)]

    def vapor_stage(self, feed: int) -> int:
        """The stage that takes a feed's vapour."""
        stage = self.layout.locations[feed]
        at_an_end = stage == 1 or (stage == self.layout.stages and not self.has_reboiler)
        return stage if self.feeds[feed].entry == "on" or at_an_end else stage - 1
