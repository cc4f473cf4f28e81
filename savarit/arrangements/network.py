"""The equations of a whole arrangement: its columns, their links, its products and its cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit.arrangements.catalog import Counts, End
from savarit.arrangements.members import Columns, outlet_path
from savarit.arrangements.separation import TOTALS
from savarit.arrangements.shell import WALL_RESULTS, wall_shell, with_exchangers
from savarit.arrangements.trays import layouts_of
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.costing import heat_units
from savarit.models.network import Network
from savarit.models.profile import Array
from savarit.models.specifications import SpecificationVariables, SpecifiedColumn, separation_margin
from savarit.models.stages.flash import same
from savarit.models.stages.loads import tray_load
from savarit.models.stages.section import pressure_below, total
from savarit.models.stages.stack import Stream
from savarit.models.structure import Specification


def purity(z: Vector, weights: tuple[float, ...], own: tuple[int, ...]) -> Vector:
    """The share of a product's own components, and the rest, each summed from its own terms."""
    amounts = [weight * fraction for weight, fraction in zip(weights, z, strict=True)]
    others = [amount for i, amount in enumerate(amounts) if i not in own]
    return [sum(amounts[i] for i in own) / sum(amounts), sum(others) / sum(amounts)]


def recovery(flows: Vector, compositions: list[Vector], product: int) -> Vector:
    """``compositions`` holds only the product's own components, in every product."""
    amounts = [flow * sum(z) for flow, z in zip(flows, compositions, strict=True)]
    others = [amount for k, amount in enumerate(amounts) if k != product]
    return [amounts[product] / sum(amounts), sum(others) / sum(amounts)]


def share(drawn: Scalar, rest: Scalar) -> Scalar:
    return drawn / (drawn + rest)


def present_trays(presence: Scalar, stages: Scalar, single: Scalar) -> Scalar:
    return presence * stages - single


def level_sides(feed_side: Scalar, product_side: Vector) -> Scalar:
    return feed_side == sum(product_side) + 1


class LinkedColumns(Network):
    """The first column keeps its own numbers. ``held`` has the totals and the splits by path."""

    def __init__(self, columns: Columns, counts: Counts, models: Sequence[SpecifiedColumn]) -> None:
        super().__init__()
        self.given, self.counts, self.arrangement = columns, counts, columns.arrangement
        self.thermo = models[0].thermo._replace(blueprint=self.blueprint)
        self.infeasibility = models[0].infeasibility
        for member, model in zip(self.arrangement.members, models, strict=True):
            common = {
                model.infeasibility: self.infeasibility,
                model.thermo.smoothing: self.thermo.smoothing,
            }
            self.add(member.name, model, common if self.members else None)
        # The draws are the columns' own traffic, which changes with the trays.
        self.layouts, self.settings = layouts_of(self.arrangement, counts), []
        self.held: dict[str, Index] = {}
        self.wall: Index = None
        # The presence of the lower section on a wall's product side.
        self.levelling: Index = None
        self.targets: dict[int, float] = {}
        self._add_links()
        self.specifications = self._add_goals()
        self.names |= {
            ("margin", spec.limit.name): int(spec.margin) for spec in self.specifications
        }
        self._add_totals()
        self.presence, self.trays = self._add_fractional_trays() if self.is_relaxed else ([], [])

    def stream(self, outlet: End) -> Stream:
        column, at, _ = self.columns[outlet.column]
        return Stream(*(at[index] for index in column.products[outlet_path(outlet)]))

    def stage(self, end: End) -> int:
        own = self.arrangement.parted(self.counts)[end.column]
        return self.arrangement.members[end.column].stage_of(own)[end.name]

    def pressure(self, end: End) -> Index:
        column, at, _ = self.columns[end.column]
        return at[column.pressure[self.stage(end) - 1]]

    def link_variables(self, outlet: End, inlet: End) -> tuple[Index, Index]:
        """Flow, composition, enthalpy and pressure, where the stream leaves and where it enters."""
        column, at, _ = self.columns[inlet.column]
        feed = column.feeds[inlet.name]
        leaving = np.hstack([*self.stream(outlet), self.pressure(outlet)])
        return leaving, at[np.hstack([*feed.stream, feed.pressure])]

    def _add_links(self) -> None:
        blueprint, arrangement = self.blueprint, self.arrangement
        for outlet, inlet in arrangement.links:
            left, right = self.link_variables(outlet, inlet)
            key = (arrangement.members[inlet.column].name, inlet.name)
            blueprint.require("link", same, key=key, over=range(len(left)), left=left, right=right)
            # An inlet that a link sets is no decision.
            self.decisions = [index for index in self.decisions if index not in right]
            if outlet.name in ("liquid", "vapor"):
                column, at, _ = self.columns[outlet.column]
                self.held[f"{outlet.name}_split"] = blueprint.define(
                    f"{outlet.name}_split",
                    Kind.NUMBER,
                    share,
                    drawn=left[0],
                    rest=at[getattr(column, outlet.name)[self.stage(outlet) - 1]],
                )
        if arrangement.level:
            follower, leader, steps = arrangement.level
            blueprint.require(
                "pressure_level",
                pressure_below,
                above=self.pressure(leader),
                presence=blueprint.constant(steps),
                drop=self.columns[0].model.inputs["column.pressure_drop"],
                below=self.pressure(follower),
            )

    def _add_goals(self) -> list[SpecificationVariables]:
        separation, found = self.given.separation, []
        streams = [self.stream(outlet) for outlet in self.arrangement.products]
        masses = tuple(separation.given.mixture.molar_mass.tolist())
        for k, goal in enumerate(separation.goals):
            options = {"weights": masses if goal.by_mass else (1.0,) * len(masses)}
            options |= {"own": goal.components}
            given = {"options": options, "z": streams[k].composition}
            found.append(self._add_share(goal.name, purity, goal.purity, given))
            given = {
                "options": {"product": k},
                "flows": [stream.flow for stream in streams],
                "compositions": [stream.composition[list(goal.components)] for stream in streams],
            }
            found.append(self._add_share(goal.name, recovery, goal.recovery, given))
        return found

    def _add_share(
        self, name: str, rule: Any, least: float, given: dict[str, Any]
    ) -> SpecificationVariables:
        blueprint, key = self.blueprint, (name, rule.__name__)
        value, rest = blueprint.define(
            "product_share", Kind.AMOUNT, rule, ("value", "rest"), key=key, **given
        )
        target = blueprint.variable("least_share", Kind.AMOUNT, key=key)
        whole = blueprint.constant(1)
        self.targets[target] = least
        margin = blueprint.define(
            "product_margin",
            Kind.NUMBER,
            separation_margin,
            key=key,
            options={"sign": 1},
            value=value,
            rest=rest,
            whole=whole,
            target=target,
            infeasibility=self.infeasibility,
        )
        limit = Specification(("products", *key), "min", 1, True)
        return SpecificationVariables(
            limit, value, target, margin, rest, whole, None, self.infeasibility
        )

    def _add_totals(self) -> None:
        terms: dict[str, list[Index]] = {path: [] for path in TOTALS}
        for column, at, _ in self.columns:
            for parts, index in column.held.items():
                terms.get(".".join(parts), []).append(at[index])
            for (unit,), (_, duty) in column.duties.items():
                terms[f"{unit}.duty"].append(at[duty])
            terms["boilup.flow"] += [at[column.vapor[-1]]] * column.structure.has_reboiler
        if self.arrangement.has_wall:
            for path, index in zip(TOTALS, self._add_wall(), strict=False):
                terms[path].append(index)
        for path, indices in terms.items():
            self.held[path] = self.blueprint.define(
                "total", Kind.AMOUNT, total, key=(path,), terms=indices
            )

    def _loads(self, label: str, k: int, stages: list[int]) -> Index:
        (column, at, _), rows = self.columns[k], [stage - 1 for stage in stages]
        state = column.temperature, column.pressure, column.liquid, column.vapor, column.x, column.y
        given = {symbol: at[index[rows]] for symbol, index in zip("TPLVxy", state, strict=True)}
        given |= self.thermo.arguments(range(len(rows)))
        return self.blueprint.define(
            "wall_load", Kind.AMOUNT, tray_load, range(4), key=(label,), **given
        )

    def _add_wall(self) -> Index:
        own, main = self.arrangement.parted(self.counts)
        _, upper, side, lower, last = self.arrangement.members[1].single_stages(main)
        basis, (column, at, _) = self.given.separation.case.cost, self.columns[1]
        self.wall = self.blueprint.define(
            "wall_shell",
            Kind.AMOUNT,
            wall_shell,
            WALL_RESULTS,
            options={"basis": basis},
            whole=self._loads("whole", 1, [2, upper, lower + 1, max(last - 1, lower + 1)]),
            feed_side=self._loads("feed", 0, self.arrangement.members[0].single_stages(own)),
            product_side=self._loads("product", 1, [upper + 1, side, lower - 1]),
            stages=at[column.stage_count],
            pressure=at[column.pressure[-1]],
        )
        heat = [p.at[[u.duty, u.temperature]] for p in self.columns for u in p.model.heat_units]
        return self.blueprint.define(
            "wall_cost",
            Kind.AMOUNT,
            with_exchangers,
            TOTALS[:3],
            options={
                "basis": basis,
                "units": sum((heat_units(p.model) for p in self.columns), ()),
            },
            vessel=self.wall[3:],
            duties=[duty for duty, _ in heat],
            temperatures=[T for _, T in heat] if self.thermo.mixture.has_temperature else [],
        )

    def _add_fractional_trays(self) -> tuple[list[Index], list[Index]]:
        """Each section's presence, which its junctions share, and the trays that it stands for."""
        constant, presence, stages = self.blueprint.constant, [], []
        parted = zip(self.arrangement.members, self.arrangement.parted(self.counts), strict=True)
        for (member, counts), (column, at, _) in zip(parted, self.columns, strict=True):
            sections = column.structure.sections
            for above in member.single_stages(counts)[:-1]:
                k = next(k for k, trays in enumerate(sections) if above + 1 in trays)
                presence.append(at[column.presence[k]])
                stages.append(len(sections[k]))
        self.spans = stages
        trays = self.blueprint.define(
            "section_trays",
            Kind.NUMBER,
            present_trays,
            over=range(len(stages)),
            presence=presence,
            stages=[constant(count) for count in stages],
            single=[constant(n - slots) for n, slots in zip(stages, self.counts, strict=True)],
        )
        if self.arrangement.has_wall:
            feed_side, self.levelling = self.columns[0].model.stage_count, presence[4]
            self.blueprint.require(
                "wall", level_sides, feed_side=feed_side, product_side=trays[3:5]
            )
        return presence, list(trays)

    def section_trays(self, values: Array) -> list[float]:
        return values[self.trays].tolist()

    def operated(self) -> list[int]:
        """Each column's products and draws, and the reflux of one that has both ends."""
        # One section takes up the slack of the equation that keeps a wall's sides level.
        held = [index for index in self.presence if index != self.levelling]
        for k, (column, at, _) in enumerate(self.columns):
            has_top, has_bottom = column.structure.has_condenser, column.structure.has_reboiler
            own = [column.vapor[0]] * has_top + [column.liquid[0]] * (has_top and has_bottom)
            own += [column.liquid[-1]] * (has_bottom and not has_top)
            own += [column.top_pressure] * (not self.given.follows(k))
            own += [stream.flow for path, stream in column.products.items() if path[0] == "draws"]
            for name, feed in column.feeds.items():
                if End(k, name) not in self.given.sources:
                    own += [feed.state] + [feed.pressure] * (feed.pressure != column.top_pressure)
            held += at[own].tolist()
        return held
