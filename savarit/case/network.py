"""How the columns and units of a process are joined, and what follows from that alone.

A node is a column or a unit, and a port one of its feeds or outlets. Each is known by the parts of
its result path, as ``("columns", "recovery")`` and ``("columns", "recovery", "feeds", "rich")``.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

from savarit.case.contents import CaseContents
from savarit.case.fields import Range
from savarit.case.process import ProcessColumn, ProcessFeed, Unit
from savarit.case.words import (
    FieldError,
    errors_under,
    find_key,
    find_name,
    key_form,
    quoted,
    suggestion,
)

Path = tuple[str, ...]
Node = TypeVar("Node", bound=Hashable)


def dotted(path: Path) -> str:
    return ".".join(path)


def reachable(starts: Iterable[Node], onward: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """These nodes, and all that ``onward`` leads to from them."""
    found, waiting = set(), list(starts)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += onward(node)
    return found


class Network:
    """``sources`` maps each connected feed to its outlet, and ``destinations`` the other way.

    ``products`` are the outlets that no feed takes, by their names or else their paths.
    Raises FieldError for a connection that names no outlet, or one that is taken already.
    """

    def __init__(self, case: CaseContents) -> None:
        self.case = case
        self.nodes: dict[Path, ProcessColumn | Unit] = {
            (group, name): node
            for group in ("columns", "units")
            for name, node in getattr(case, group).items()
        }
        self.feeds = {inlet: feed for node in self.nodes for inlet, feed in self.feeds_of(node)}
        self.outlets = [outlet for node in self.nodes for outlet in self.outlets_of(node)]
        self.destinations: dict[Path, Path] = {}
        self.sources = {
            inlet: self._claim(inlet, feed.from_)
            for inlet, feed in self.feeds.items()
            if feed.from_
        }
        self.products = {
            name: self._claim(("products", name), product.from_ or "")
            for name, product in case.products.items()
        }
        self.destinations = {outlet: inlet for inlet, outlet in self.sources.items()}
        if not self.products:
            self.products = {dotted(o): o for o in self.outlets if o not in self.destinations}

    def feeds_of(self, node: Path) -> list[tuple[Path, ProcessFeed]]:
        return [((*node, "feeds", name), feed) for name, feed in self.nodes[node].feeds.items()]

    def outlets_of(self, node: Path) -> list[Path]:
        table, wet = self.nodes[node], self.case.thermo.free_water
        own = table.outlet_paths() if isinstance(table, Unit) else table.outlet_paths(wet)
        return [(*node, *outlet) for outlet in own]

    @property
    def fresh_feeds(self) -> dict[Path, ProcessFeed]:
        return {inlet: feed for inlet, feed in self.feeds.items() if inlet not in self.sources}

    @property
    def reactions(self) -> dict[Path, dict[str, Any]]:
        """The keys of each reaction by its name, for each column and unit that has any."""
        found = {node: getattr(table, "reactions", None) for node, table in self.nodes.items()}
        return {node: tables for node, tables in found.items() if tables}

    @property
    def decanters(self) -> list[Path]:
        """The units that are one, and the columns whose condenser has one."""
        return [
            node
            for node, table in self.nodes.items()
            if (table.type if isinstance(table, Unit) else table.condenser) == "decanter"
        ]

    def _claim(self, taker: Path, typed: str) -> Path:
        with errors_under(*taker, "from"):
            outlet = self._outlet_named(typed)
        if (other := self.destinations.setdefault(outlet, taker)) != taker:
            raise FieldError(
                f"{dotted(outlet)} already goes to {dotted(other)}. Divide it in a splitter.",
                *taker,
                "from",
            )
        return outlet

    def _outlet_named(self, typed: str) -> Path:
        """A unit that has one outlet stands for it."""
        group, name, *rest = [*typed.split("."), "", ""][: max(typed.count(".") + 1, 2)]
        group = find_key(group, ("columns", "units")) or ""
        known = group and find_name(name, getattr(self.case, group))
        options = self.outlets_of((group, known)) if known else self.outlets
        tails = {dotted(outlet[2:]): outlet for outlet in options} if known else {}
        tail = find_name(".".join(rest), tails) or find_key(".".join(rest), tails)
        if tail or (len(tails) == 1 and not rest):
            return tails[tail] if tail else options[0]
        names = [dotted(outlet) for outlet in options]
        mend = f"It has: {', '.join(names)}." if known else suggestion(typed, names)
        raise FieldError(f"this comes from nothing: there is no outlet {quoted(typed)}. {mend}")

    def upstream(self, node: Path) -> list[Path]:
        return [self.sources[i][:2] for i, _ in self.feeds_of(node) if i in self.sources]

    def downstream(self, node: Path) -> list[Path]:
        return [self.destinations[o][:2] for o in self.outlets_of(node) if o in self.destinations]

    def reached(self, starts: Iterable[Path], forwards: bool = True) -> set[Path]:
        """These nodes, and all that the streams lead to from them, or come from."""
        return reachable(starts, self.downstream if forwards else self.upstream)

    def in_flow_order(self) -> list[Path]:
        """Each node after those that feed it. A recycle is torn at a column, if it has one."""
        order: list[Path] = []

        def lateness(node: Path) -> tuple[bool, ...]:
            late = [source for source in self.upstream(node) if source not in order]
            outside_loop = not self.reached(self.downstream(node)).issuperset(late)
            unfed = len(late) == len(self.nodes[node].feeds)
            return bool(late), outside_loop, unfed, bool(late) and node[0] == "units"

        while waiting := [node for node in self.nodes if node not in order]:
            order.append(min(waiting, key=lateness))
        return order

    def require_sound(self) -> None:
        """Every stream must come from a fresh feed, and lead to a product."""
        for node, table in self.nodes.items():
            if not table.feeds:
                first = dotted(self.outlets_of(node)[0])
                problem = f"nothing feeds this, so {first} comes from nothing."
                raise FieldError(f"{problem} Add feeds.NAME = {{ ... }}.", *node)
        fed = self.reached(inlet[:2] for inlet in self.fresh_feeds)
        for inlet in (inlet for inlet in self.sources if inlet[:2] not in fed):
            raise FieldError(
                f"this comes from nothing: no fresh feed reaches {dotted(self.sources[inlet])}. "
                "Give the process a feed with its own flow and composition there.",
                *inlet,
            )
        taken = {*self.destinations, *self.products.values()}
        for outlet in (outlet for outlet in self.outlets if outlet not in taken):
            raise FieldError(
                "this leads nowhere: no feed takes it, and [products] does not list it. Connect "
                "it to a feed, or list it as a product.",
                *outlet,
            )
        drained = self.reached((outlet[:2] for outlet in self.products.values()), forwards=False)
        trapped = [
            outlet for outlet, inlet in self.destinations.items() if inlet[:2] not in drained
        ]
        if trapped:
            loop = [o for o in trapped if o[:2] in self.reached(self.downstream(o[:2]))]
            raise FieldError(
                f"this leads nowhere: {', '.join(map(dotted, loop))} only "
                f"go{'es' * (len(loop) == 1)} round, and nothing can leave. "
                "Take a product, or a purge from a splitter.",
                *loop[0],
            )

    def require_makeups_used(self) -> None:
        """A free flow that can only leave again is the make-up of a recycle that was left open."""
        case = self.case
        named = {tuple(path.split(".")[:2]) for path in (*case.specs, *case.design.weights)}
        if case.products or any(path[0] == "products" for path in named):
            return
        for inlet, feed in self.fresh_feeds.items():
            met = self.reached([inlet[:2]])
            idle = not met & named and not any(map(self.separates, met))
            if idle and isinstance(feed.total, Range):
                outlet = next(outlet for outlet in self.products.values() if outlet[:2] in met)
                raise FieldError(
                    f"this leads nowhere: no feed takes it, so {dotted(inlet)} would only pass "
                    f'through. Give a feed from = "{dotted(outlet)}", or list it in [products].',
                    *outlet,
                )

    def separates(self, node: Path) -> bool:
        table = self.nodes[node]
        return not isinstance(table, Unit) or table.separates

    def leading_feed(self, node: Path) -> Path:
        """The feed whose pressure a unit keeps: the first that brings one, or else the first."""
        inlets = [inlet for inlet, _ in self.feeds_of(node)]
        firm = (inlet for inlet in inlets if self._brings_pressure(inlet, node))
        fed = (inlet for inlet in inlets if node not in self._pressure_chain(inlet, node))
        return next(firm, None) or next(fed, inlets[0])

    def _pressure_chain(self, inlet: Path, unit: Path) -> set[Path]:
        """The nodes that pass their pressure on to a feed, as far back as ``unit``."""

        def passed_on_from(node: Path) -> list[Path]:
            return [] if node == unit or self._sets_pressure(node) else self.upstream(node)

        first = [self.sources[inlet][:2]] if inlet in self.sources else []
        return reachable(first, passed_on_from)

    def _brings_pressure(self, inlet: Path, unit: Path) -> bool:
        """Whether a pressure that the case gives reaches this feed of a unit from elsewhere."""
        chain = self._pressure_chain(inlet, unit) - {unit}
        feeds = [self.feeds[inlet], *(f for node in chain for _, f in self.feeds_of(node))]
        return any(map(self._has_pressure, chain)) or any(feed.pressure for feed in feeds)

    def _has_pressure(self, node: Path) -> bool:
        table = self.nodes[node]
        return not isinstance(table, Unit) or "pressure" in table.settings()

    def _sets_pressure(self, node: Path) -> bool:
        return self._has_pressure(node) or self._meets_pressure(node)

    def _meets_pressure(self, node: Path) -> bool:
        unit = self.nodes[node]
        if not isinstance(unit, Unit):
            return False
        return unit.meets_pressure and not unit.settings().keys() & {"pressure", "pressure_drop"}

    def pressure_ties(self) -> dict[Path, Path]:
        """Each pressure that the case leaves out, and the pressure that it follows.

        A unit's fresh feed, a pump and a valve take the pressure of where their stream goes.
        Under constant-alpha no pressure matters, and one may follow none.
        """
        ties = {}
        for inlet, feed in self.fresh_feeds.items():
            if inlet[0] == "units" and feed.pressure is None:
                ties[*inlet, "pressure"] = self._pressure_met(inlet, inlet)
        for node in filter(self._meets_pressure, self.nodes):
            taker = self.destinations.get(self.outlets_of(node)[0])
            ties[*node, "pressure"] = self._pressure_met(node, taker)
        return ties

    def _pressure_met(self, owner: Path, inlet: Path | None) -> Path:
        for entered in self.along(inlet):
            node, table = entered[:2], self.nodes[entered[:2]]
            if not isinstance(table, Unit):
                # No feed stage is at a higher pressure than the bottom.
                return (*node, "bottoms", "pressure")
            if table.meets_pressure:
                break
            if self._has_pressure(node):
                return (*node, "pressure")
            leading = self.leading_feed(node)
            if leading != entered and self._brings_pressure(leading, node):
                return (*leading, "pressure")
        if self.case.thermo.model == "constant-alpha":
            return ()
        problem = 'this is missing, and nothing downstream sets it. Give one, such as "1 atm".'
        raise FieldError(problem, *owner, "pressure")

    def along(self, inlet: Path | None) -> Iterator[Path]:
        """This inlet, and those that its stream goes on to by each unit's first outlet taken."""
        seen = set()
        while inlet is not None and inlet[:2] not in seen:
            seen.add(inlet[:2])
            yield inlet
            taken = [o for o in self.outlets_of(inlet[:2]) if o in self.destinations]
            inlet = self.destinations[taken[0]] if taken else None


def integrated_column(case: CaseContents, typed: str, end: str) -> str:
    """The column that ``high``, ``columns.high`` or ``columns.high.condenser`` names."""
    words = typed.split(".")
    if len(words) > 1 and key_form(words[0]) == "columns":
        words = words[1:]
    name = find_name(words[0], case.columns)
    if name is None or [key_form(word) for word in words[1:]] not in ([], [end]):
        raise FieldError(f"there is no column {quoted(typed)}. {suggestion(typed, case.columns)}")
    if getattr(case.columns[name], end) == "none":
        raise FieldError(f"columns.{name} has no {end}.")
    return name
