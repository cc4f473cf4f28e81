"""The whole numbers of trays that an arrangement allows, and the search among them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, permutations

import numpy as np

from savarit.arrangements.catalog import Arrangement, Counts
from savarit.errors import InfeasibleError
from savarit.models.layout import Layout
from savarit.solvers.design.search import Rank

# A neighbour that gains less than this share of the objective does not move the search.
_GAIN = 1e-6
# A long stride can land on a design with far too few trays, which is slow to solve.
_STEPS_AT_A_STRIDE = 3


@dataclass(frozen=True)
class TraySpace:
    """No column has more than ``most`` stages, and a wall has as many on each side.

    For a flowsheet's search, the sections laid end to end make a Layout.
    """

    arrangement: Arrangement
    most: int
    is_single = open_ended = False

    def admits(self, counts: Counts) -> bool:
        fits = max(self.arrangement.stages(counts)) <= self.most
        return min(counts) >= 0 and fits and not self.arrangement.wall_gap(counts)

    def fitted(self, trays: Sequence[float]) -> Counts:
        """The nearest counts that are admitted."""
        arrangement, counts = self.arrangement, []
        for own in arrangement.parted(tuple(trays)):  # type: ignore[arg-type]
            room = self.most - len(own) - 1
            if room < 2 * arrangement.has_wall:
                raise InfeasibleError(
                    f"{self.most} stages in a column leave no room for its side streams. "
                    "Raise column.stages.max, or leave it out."
                )
            edges = np.cumsum([0.0, *own]) * min(1.0, room / max(sum(own), 1e-9))
            counts += np.diff(np.round(edges)).astype(int).tolist()
        if arrangement.has_wall:
            # The feed side follows the product side's height, and has two more single stages.
            while counts[3] + counts[4] < 2:
                counts[3] += 1
                if arrangement.stages(tuple(counts))[1] > self.most:
                    counts[max((2, 5), key=counts.__getitem__)] -= 1
            beside = counts[3] + counts[4] - 2
            above = round(beside * trays[0] / max(trays[0] + trays[1], 1e-9))
            counts[:2] = above, beside - above
        return tuple(counts)

    def _moves(self, size: int) -> Iterator[np.ndarray]:
        """A tray more or less in one section, or one moved to another section of its column."""
        unit = np.eye(size, dtype=int)
        steps = list(unit)
        if self.arrangement.has_wall:
            steps = [unit[2], unit[5], *(unit[i] + unit[j] for i in (0, 1) for j in (3, 4))]
        for step in steps:
            yield from (step, -step)
        for own in self.arrangement.parted(tuple(range(size))):
            yield from (unit[i] - unit[j] for i, j in permutations(own, 2))

    def best(self, counts: Counts, rank: Callable[[Counts, Counts], Rank]) -> Counts:
        """Until no move gains. One that does is followed, with a stride that grows.

        ``rank`` takes the counts to judge and the best so far, and should remember.
        """

        def gains(other: Counts) -> bool:
            (*kind, value), (*own_kind, own) = rank(other, counts), rank(counts, counts)
            return kind < own_kind or (kind == own_kind and value < own - _GAIN * abs(own))

        moves = list(self._moves(len(counts)))
        idle = turn = 0
        while idle < len(moves):
            move, steps = moves[turn % len(moves)], 0
            while self.admits(other := tuple((counts + move).tolist())) and gains(other):
                counts, steps, idle = other, steps + 1, -1
                move = 2 * move if steps % _STEPS_AT_A_STRIDE == 0 else move
            idle, turn = idle + 1, turn + 1
        return counts

    def nearest(self, layout: Layout) -> Layout:
        return layout_of(self.fitted([max(count, 0) for count in counts_of(layout)]))

    def named(self, layout: Layout) -> dict[str, int]:
        parted = zip(
            self.arrangement.members, self.arrangement.parted(counts_of(layout)), strict=True
        )
        return {
            f"{member.name}.{name}": stage
            for member, own in parted
            for name, stage in member.stage_of(own).items()
            if name != "distillate"
        }


def layout_of(counts: Counts) -> Layout:
    _, *locations, stages = accumulate((count + 1 for count in counts), initial=1)
    return Layout(stages, tuple(locations))


def counts_of(layout: Layout) -> Counts:
    return tuple(b - a - 1 for a, b in pairwise((1, *layout.locations, layout.stages)))
