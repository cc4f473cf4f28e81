"""The arrangements: their columns, and the streams that join them.

Products are lettered from the lightest. A column is a run of single stages (its condenser, its
junctions and its reboiler) with a section of trays between each two.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from savarit.case.ends import CONDENSERS
from savarit.case.words import find_key, quoted, suggestion
from savarit.errors import InvalidCaseError

LETTERS = "ABCDE"
# The inlet that takes the arrangement's own feed, or the stream from the column before.
FEED = "feed"

# The trays of every section, column after column, each from the top.
Counts = tuple[int, ...]


class Junction(NamedTuple):
    """A stage with side streams. A draw is named for what it is: liquid, vapor or side."""

    feed: str | None = None
    draw: str | None = None


class Member(NamedTuple):
    """``cuts`` says what each section parts: 0 is A from B, 1 is B from C."""

    name: str
    junctions: tuple[Junction, ...]
    cuts: tuple[int, ...]
    condenser: str = "total"
    reboiler: str = "partial"

    @property
    def feeds(self) -> list[str]:
        return [junction.feed for junction in self.junctions if junction.feed]

    @property
    def draws(self) -> list[str]:
        return [junction.draw for junction in self.junctions if junction.draw]

    def single_stages(self, counts: Counts) -> list[int]:
        return list(accumulate((count + 1 for count in counts), initial=1))

    def stage_of(self, counts: Counts) -> dict[str, int]:
        """The stage of every inlet and outlet."""
        stages = self.single_stages(counts)
        inner = zip(self.junctions, stages[CONDENSERS[self.condenser].has_unit :], strict=False)
        found = {name: stage for junction, stage in inner for name in junction if name}
        return found | {"distillate": 1, "bottoms": stages[-1]}


class End(NamedTuple):
    """An inlet or an outlet: its column's number, and its own name."""

    column: int
    name: str


@dataclass(frozen=True)
class Arrangement:
    """The first column takes the feed. ``links`` run from outlets to inlets.

    ``level`` ties the pressure of a column that hangs on another: the pressure at the first end
    is that at the second, and so many stages' pressure drop more. ``splits`` holds each column's
    first product, last product overhead and last product, in a simple sequence.
    """

    name: str
    description: str
    members: tuple[Member, ...]
    links: tuple[tuple[End, End], ...]
    products: tuple[End, ...]
    level: tuple[End, End, int] | None = None
    splits: tuple[tuple[int, int, int], ...] = ()

    @property
    def has_wall(self) -> bool:
        return self.name == "dividing-wall"

    def parted(self, counts: Counts) -> list[Counts]:
        """The counts of each column."""
        ends = list(accumulate((len(member.cuts) for member in self.members), initial=0))
        return [counts[ends[k] : ends[k + 1]] for k in range(len(self.members))]

    def stages(self, counts: Counts) -> list[int]:
        return [sum(own) + len(own) + 1 for own in self.parted(counts)]

    def wall_gap(self, counts: Counts) -> int:
        """The stages by which the feed side of a wall is taller than the product side."""
        return counts[0] + counts[1] + 2 - counts[3] - counts[4] if self.has_wall else 0


def _split_name(first: int, cut: int, last: int) -> str:
    return f"{LETTERS[first : cut + 1]}/{LETTERS[cut + 1 : last + 1]}"


def _split_orders(first: int, last: int) -> Iterator[tuple[tuple[int, int, int], ...]]:
    if first == last:
        yield ()
    for cut in range(first, last):
        for light in _split_orders(first, cut):
            for heavy in _split_orders(cut + 1, last):
                yield (first, cut, last), *light, *heavy


def _simple(splits: tuple[tuple[int, int, int], ...]) -> Arrangement:
    outlets = {}
    for k, (first, cut, last) in enumerate(splits):
        outlets[first, cut], outlets[cut + 1, last] = End(k, "distillate"), End(k, "bottoms")
    members = tuple(Member(_split_name(*s), (Junction(FEED),), (s[1], s[1])) for s in splits)
    name = description = ", ".join(member.name for member in members)
    if all(first == cut for first, cut, _ in splits):
        name = "direct"
    elif all(cut + 1 == last for _, cut, last in splits):
        name = "indirect"
    links = tuple((outlets[s[0], s[2]], End(k, FEED)) for k, s in enumerate(splits) if k)
    products = tuple(outlets[k, k] for k in range(len(splits) + 1))
    return Arrangement(name, description, members, links, products, splits=splits)


def _side_rectifier() -> Arrangement:
    main = Member("main", (Junction(FEED), Junction("liquid_in", "vapor")), (0, 0, 1))
    side = Member("rectifier", (Junction("vapor_in"),), (1,), reboiler="none")
    return Arrangement(
        "side-rectifier",
        "A/BC, with B rectified from a vapour draw",
        (main, side),
        ((End(0, "vapor"), End(1, "vapor_in")), (End(1, "bottoms"), End(0, "liquid_in"))),
        (End(0, "distillate"), End(1, "distillate"), End(0, "bottoms")),
        (End(1, "bottoms"), End(0, "vapor"), -1),
    )


def _side_stripper() -> Arrangement:
    main = Member("main", (Junction("vapor_in", "liquid"), Junction(FEED)), (0, 1, 1))
    side = Member("stripper", (Junction("liquid_in"),), (0,), condenser="none")
    return Arrangement(
        "side-stripper",
        "AB/C, with B stripped from a liquid draw",
        (main, side),
        ((End(0, "liquid"), End(1, "liquid_in")), (End(1, "distillate"), End(0, "vapor_in"))),
        (End(0, "distillate"), End(1, "bottoms"), End(0, "bottoms")),
        (End(1, "distillate"), End(0, "liquid"), 1),
    )


def _prefractionated(name: str, description: str) -> Arrangement:
    """AB/BC first. The main column then gives A, B from its side, and C."""
    upper, lower = Junction("vapor_in"), Junction("liquid_in")
    first = Member("prefractionator", (Junction(FEED),), (1, 0), condenser="partial")
    links = [(End(0, "distillate"), End(1, "vapor_in")), (End(0, "bottoms"), End(1, "liquid_in"))]
    if name != "prefractionator":
        first = Member(first.name, (lower, Junction(FEED), upper), first.cuts, "none", "none")
        upper, lower = Junction("vapor_in", "liquid"), Junction("liquid_in", "vapor")
        links += [(End(1, "liquid"), End(0, "liquid_in")), (End(1, "vapor"), End(0, "vapor_in"))]
    return Arrangement(
        name,
        description,
        (first, Member("main", (upper, Junction(draw="side"), lower), (0, 0, 1, 1))),
        tuple(links),
        (End(1, "distillate"), End(1, "side"), End(1, "bottoms")),
        (End(0, "distillate"), End(1, "vapor_in"), 1),
    )


def arrangements(products: int) -> list[Arrangement]:
    found = [_simple(splits) for splits in _split_orders(0, products - 1)]
    if products == 3:
        found += [
            _prefractionated("prefractionator", "AB/BC, then A/B/C"),
            _side_rectifier(),
            _side_stripper(),
            _prefractionated("petlyuk", "AB/BC fully coupled to A/B/C"),
            _prefractionated("dividing-wall", "A Petlyuk column in one shell"),
        ]
    return found


def named(name: object, products: int, field: str) -> Arrangement:
    """By its name or, for a simple sequence, by its splits."""
    known = {each.name: each for each in arrangements(products)}
    by_splits = {each.description: each for each in known.values() if each.splits}
    text = ", ".join(str(name).replace(",", " ").split()) if "/" in str(name) else str(name)
    key = find_key(text, known | by_splits)
    if key is None:
        raise InvalidCaseError(
            f"{field}: {quoted(name)} is not an arrangement for {products} products. "
            f"{suggestion(str(name), list(known))}"
        )
    return (known | by_splits)[key]
