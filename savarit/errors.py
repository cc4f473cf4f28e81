"""One exception class for each way that a request can fail."""

from typing import Any


class SavaritError(Exception):
    """A failure with a message for the user. ``details`` joins the message in the JSON."""

    status = "error"
    exit_code = 1

    def __init__(self, message: str, details: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.details = details or {}


class InvalidCaseError(SavaritError, ValueError):
    """Bad input. The message names the field and the mend."""

    status = "invalid"
    exit_code = 2


class InfeasibleError(SavaritError):
    """The request cannot be met. The message gives the physical reason and what can be reached."""

    status = "infeasible"
    exit_code = 3


class NotConvergedError(SavaritError):
    """No checked answer was found. This says nothing about whether one exists."""

    status = "not_converged"
    exit_code = 4
