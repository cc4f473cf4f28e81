"""The whole numbers of a design."""

from typing import NamedTuple


class Layout(NamedTuple):
    """The stage count, and the stage of each location, counted from 1 at the top.

    ``locations`` follows ``Case.locations``: feeds, draws, exchangers, and then the stage keys
    of any further kinds.
    """

    stages: int
    locations: tuple[int, ...]


# One for each column of a network, in its order.
Layouts = tuple[Layout, ...]
