"""The whole numbers of a design."""

from typing import NamedTuple


class Layout(NamedTuple):
    """The stage count, and the stage of each side stream, counted from 1 at the top.

    ``locations`` follows the case's order: feeds, then draws, then exchangers.
    """

    stages: int
    locations: tuple[int, ...]
