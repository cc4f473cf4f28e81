"""From an arrangement to its best trays: the start, the fractional optimum, and the search."""

import math

from savarit.arrangements import screening
from savarit.arrangements.catalog import Counts
from savarit.arrangements.members import Columns
from savarit.arrangements.operating import Trial, like_neighbour, operate
from savarit.arrangements.posing import State, moved
from savarit.arrangements.search import TraySpace
from savarit.arrangements.start import cold_start
from savarit.solvers.design.search import Rank
from savarit.solvers.numerics.active_set import EXACT
from savarit.solvers.numerics.problem import Effort
from savarit.watch import announce, checkpoint

# The vapour, in multiples of the minimum, and the share of Fenske's trays, of each start in turn.
_STARTS = ((1.3, 1.0), (2.0, 0.6), (4.0, 0.4))
_ROUNDS = 6


class Designer:
    """``trials`` holds every set of whole trays tried, so an interrupted run still has its best."""

    def __init__(self, columns: Columns, route: str = "bundled") -> None:
        self.columns, self.route, self.effort = columns, route, Effort()
        self.arrangement = columns.arrangement
        self.space = TraySpace(self.arrangement, columns.separation.most_stages)
        self.trials: dict[Counts, Trial] = {}

    def ranked(self) -> list[Trial]:
        return sorted(self.trials.values(), key=lambda trial: trial.rank)

    def run(self) -> None:
        if self.start():
            self.search()

    def run_at(self, counts: Counts, near: State) -> None:
        """Only these trays, from a state that may be far off, and else from cold."""
        if self.evaluate(counts, Trial("failed", near)).status == "solved":
            return
        for margin, _ in _STARTS:
            if problem := cold_start(self.columns, counts, margin, self.effort):
                self.trials[counts] = operate(problem, self.route)
                if self.trials[counts].status != "failed":
                    return

    def start(self) -> bool:
        trays = screening.trays(self.columns.separation, self.arrangement)
        for margin, share in _STARTS:
            announce(f"{self.arrangement.name}: starting")
            counts = self.space.fitted([share * count for count in trays])
            problem = cold_start(self.columns, counts, margin, self.effort)
            if problem is not None and self.start_from(State(problem.network, problem.values)):
                return True
        return False

    def start_from(self, state: State) -> bool:
        relaxed = self._relax(state)
        if relaxed is not None:
            counts = self.space.fitted(relaxed.values[relaxed.network.trays].tolist())
            if self.evaluate(counts, Trial("failed", relaxed)).status != "failed":
                return True
        return self.evaluate(state.network.counts, Trial("failed", state)).status != "failed"

    def _relax(self, state: State) -> State | None:
        """All the trays of a section are present to one degree, which is true only near 1.

        So the sections are resized until each is nearly full.
        """
        trays, found = [float(count) for count in state.network.counts], None
        slots = tuple(math.ceil(1.15 * count + 1) for count in trays)
        for _ in range(_ROUNDS):
            announce(f"{self.arrangement.name}: optimising with fractional stages")
            trial = operate(moved(self.columns, slots, state, self.effort, trays), self.route)
            if trial.status == "failed":
                break
            state = found = trial.state
            trays = state.values[state.network.trays].tolist()
            wanted = tuple(map(self._resized, slots, trays))
            if wanted == slots:
                break
            slots = wanted
        return found

    def _resized(self, slots: int, trays: float) -> int:
        if trays > slots - 1e-3:
            return max(slots, min(math.ceil(1.6 * slots + 1), self.columns.separation.most_stages))
        return min(slots, math.ceil(1.1 * trays + 1)) if trays < 0.7 * slots else slots

    def evaluate(self, counts: Counts, source: Trial) -> Trial:
        checkpoint()
        stages = " + ".join(map(str, self.arrangement.stages(counts)))
        announce(f"{self.arrangement.name}: design {len(self.trials) + 1}, {stages} stages")
        problem = moved(self.columns, counts, source.state, self.effort)
        trial = self.trials[counts] = like_neighbour(problem, source) or operate(
            problem, self.route
        )
        return trial

    def search(self) -> None:
        def rank(counts: Counts, best: Counts) -> Rank:
            return (self.trials.get(counts) or self.evaluate(counts, self.trials[best])).rank

        self.space.best(self.ranked()[0].state.network.counts, rank)
        best = self.ranked()[0]
        counts = best.state.network.counts
        problem = moved(self.columns, counts, best.state, self.effort)
        self.trials[counts] = like_neighbour(problem, best, EXACT) or best
