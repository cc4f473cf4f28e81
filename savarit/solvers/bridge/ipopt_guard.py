"""What both in-process routes to IPOPT need: exceptions carried across it, and its verdicts."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from savarit import watch
from savarit.solvers.bridge.nlp import Status


class Guard:
    """Holds an exception back while IPOPT's C++ frames are on the stack, and raises it on exit.

    Once one is held every evaluation fails at once, which makes IPOPT give up.
    """

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._handler: Any = None

    def attempt(self, callback: Callable[..., Any], *arguments: Any) -> Any:
        """The callback's result, or None if the run must stop."""
        if self.error is not None:
            return None
        try:
            watch.checkpoint()
            return callback(*arguments)
        except BaseException as error:  # noqa: BLE001 (raised again by __exit__)
            self.error = error
            return None

    def __enter__(self) -> "Guard":
        # CasADi polls for signals itself, and would turn Ctrl-C into a printed warning.
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and callable(signal.getsignal(signal.SIGINT)):
            self._handler = signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def _on_interrupt(self, number: int, frame: FrameType | None) -> None:
        self.attempt(self._handler, number, frame)

    def __exit__(self, *exception: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        if self.error is not None:
            raise self.error


# IPOPT's ApplicationReturnStatus, by number and name.
_OUTCOMES: dict[int, tuple[str, Status]] = {
    0: ("Solve_Succeeded", "optimal"),
    1: ("Solved_To_Acceptable_Level", "acceptable"),
    2: ("Infeasible_Problem_Detected", "infeasible"),
    3: ("Search_Direction_Becomes_Too_Small", "failed"),
    4: ("Diverging_Iterates", "failed"),
    5: ("User_Requested_Stop", "failed"),
    6: ("Feasible_Point_Found", "acceptable"),
    -1: ("Maximum_Iterations_Exceeded", "iteration_limit"),
    -2: ("Restoration_Failed", "failed"),
    -3: ("Error_In_Step_Computation", "failed"),
    -4: ("Maximum_CpuTime_Exceeded", "time_limit"),
    -5: ("Maximum_WallTime_Exceeded", "time_limit"),
    -10: ("Not_Enough_Degrees_Of_Freedom", "failed"),
    -11: ("Invalid_Problem_Definition", "failed"),
    -12: ("Invalid_Option", "failed"),
    -13: ("Invalid_Number_Detected", "failed"),
}


def outcome(code: int | str) -> tuple[Status, str]:
    """The status and the message for one of IPOPT's return codes, given by number or name."""
    for number, (name, status) in _OUTCOMES.items():
        if code in (number, name):
            return status, name.replace("_", " ").capitalize()
    return "failed", f"IPOPT stopped with {code}"
