"""The search over whole stages: the best locations at a stage count, then the best stage count."""

from collections.abc import Callable

from savarit.models.layout import Layout
from savarit.solvers.design.layouts import Space, resized, shifted, shifts

# Lower is better. Feasible layouts come first, then the others by how far they fall short.
Rank = tuple[float, ...]
# Changes in the objective below this share are rounding.
_NOISE = 1e-9
# A infeasibility that a move cuts by less than this share would not vanish in any real column.
_STALLED = 1e-5
# Whole feed stages make the objective zigzag with the stage count. A neighbour that is worse by
# less than this share does not end the search.
_RIPPLE = 0.01
_NEAR_THE_END = 5


def better(one: Rank, other: Rank) -> bool:
    if one[:-1] != other[:-1]:
        return one[:-1] < other[:-1]
    least = _STALLED if one[0] else _NOISE
    return one[-1] < other[-1] - least * abs(other[-1])


class Search:
    """``rank`` is asked again for a layout that it has seen, and should remember."""

    def __init__(self, space: Space, rank: Callable[[Layout], Rank]) -> None:
        self.space, self.rank = space, rank

    def _improves(self, layout: Layout, on: Layout) -> bool:
        return self.space.admits(layout) and better(self.rank(layout), self.rank(on))

    def best_locations(self, layout: Layout) -> Layout:
        """No shift of its side streams improves the layout returned."""
        while True:
            move = next(
                (m for m in shifts(layout) if self._improves(shifted(layout, m), layout)), None
            )
            if move is None:
                return layout
            times = 1
            while self._improves(shifted(layout, move, times), layout):
                layout, times = shifted(layout, move, times), times * 2

    def _best_resized(self, layout: Layout, change: int) -> Layout | None:
        space = self.space
        if not space.fewest <= layout.stages + change <= space.most:
            return None
        candidates = list(filter(space.admits, resized(layout, change))) if abs(change) == 1 else []
        if not candidates:
            stages = layout.stages + change
            scaled = tuple(
                round(1 + (s - 1) * (stages - 1) / max(layout.stages - 1, 1))
                for s in layout.locations
            )
            candidates = [space.nearest(Layout(stages, scaled))]
        return self.best_locations(min(candidates, key=self.rank))

    def _look(self, layout: Layout, direction: int) -> Layout | None:
        """A better layout one or two stages away in this direction."""
        neighbour = self._best_resized(layout, direction)
        if neighbour is None or self._improves(neighbour, layout):
            return neighbour
        near, own = self.rank(neighbour), self.rank(layout)
        if near[:-1] != own[:-1] or near[-1] > own[-1] + _RIPPLE * abs(own[-1]):
            return None
        beyond = self._best_resized(neighbour, direction)
        return beyond if beyond and self._improves(beyond, layout) else None

    def best(self, layout: Layout) -> Layout:
        layout = self.best_locations(layout)
        # A column that falls short needs more stages, most likely.
        direction = 1 if self.rank(layout)[0] else -1
        while True:
            found = self._look(layout, direction)
            if found is None:
                direction = -direction
                found = self._look(layout, direction)
            if found is not None:
                layout = self._run_on(found, direction)
            elif (found := self._onto_last_stage(layout)) is not None:
                layout = self.best_locations(found)
            else:
                return layout

    def _onto_last_stage(self, layout: Layout) -> Layout | None:
        """A feed to the reboiler loads no tray, so it can win although the trays above it lose."""
        for k, stage in enumerate(layout.locations):
            move = [int(other == k) for other in range(len(layout.locations))]
            moved = shifted(layout, move, layout.stages - stage)
            if layout.stages - stage <= _NEAR_THE_END and self._improves(moved, layout):
                return moved
        return None

    def _run_on(self, layout: Layout, direction: int) -> Layout:
        """Keep going, with a stride that doubles, for as long as it pays."""
        stride = 1
        while True:
            room = (
                self.space.most - layout.stages
                if direction > 0
                else layout.stages - self.space.fewest
            )
            further = self._best_resized(layout, direction * min(stride, room)) if room else None
            if further is None or not self._improves(further, layout):
                return layout
            layout, stride = further, 2 * stride
