"""The best checked design of any network, with a second liquid if it needs one, or its error."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from savarit.errors import InfeasibleError, SavaritError
from savarit.solvers.design.designer import Design, Designer
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.results import AnyAnswer
from savarit.watch import OutOfTime

D = TypeVar("D", bound=Designer)


def best_design(
    designer: D,
    check: Callable[[D, Trial], AnyAnswer],
    failure: Callable[[D], SavaritError],
    exhaustive: bool = False,
    warm: Point | None = None,
) -> tuple[D, Design[AnyAnswer]]:
    """The design, and the designer that found it. ``failure`` says why a designer found none.

    Where one liquid would split, the search is made again with two. If that one neither succeeds
    nor proves infeasible, the first design stands, and is marked.
    """
    found = designer.run(partial(check, designer), exhaustive, warm)
    is_interrupted = found and found.optimality == "interrupted"
    if not is_interrupted and (again := designer.with_two_liquids(found)):
        second, warm = again
        try:
            if with_two := second.run(partial(check, second), exhaustive, warm):
                return second, with_two
        except (KeyboardInterrupt, OutOfTime):
            if found is None:
                raise
            designer.keep_one_liquid(found, "The search for it was interrupted.")
            return designer, found._replace(optimality="interrupted")
        error = failure(second)
        if found is None or isinstance(error, InfeasibleError):
            raise error
        designer.keep_one_liquid(found, error.message)
    if found is None:
        raise failure(designer)
    return designer, found
