"""What a solved section adds to a result. The equations hold only what a problem names."""

import math
from typing import Any

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.models.hydraulics import catalog, tray_transfer
from savarit.models.hydraulics.tray_geometry import weirs_and_path
from savarit.models.profile import Array
from savarit.models.stages.internals import cautions, names, rating, transfer
from savarit.models.stages.internals.calculation import Calculation
from savarit.models.stages.internals.refusals import SHORTEST_PANEL
from savarit.thermo.transport.mixing import transport

# In m3/(m s): 80 m3/h over each metre of weir, above which a tray is given another pass.
MOST_WEIR_LOAD = 80 / 3600
# In theoretical stages. A bed cut this finely is within about 0.5 % of its own height.
LONGEST_SLICE = 1.0
# A liquid whose bubble point is not found this closely has no efficiency to show.
_BUBBLE_MISS = 1e-5
_CONDUCTIVITIES = ("liquid_conductivity", "vapor_conductivity")


def _by_row(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class Description:
    def __init__(self, section: Any, data: dict[str, Any], values: Array) -> None:
        self.section, self.data, self.values = section, data, values
        self.keys, self.setup, self.column = section.settings, section.setup, section.column
        self.mixture = self.column.structure.mixture.with_parameters(
            values[self.column.thermo.parameters]
        )
        self.shown = data.setdefault("internals", {}).setdefault(section.entry.owner[1], {})
        self.stages = [data["profile"][row] for row in section.rows]

    def add(self) -> None:
        section, keys, shown = self.section, self.keys, self.shown
        shown |= {"type": keys.type, "model": keys.model, "stages": list(section.stages)}
        if not section.stages:
            shown |= {key: 0.0 for key in names.of_section(keys) if key not in shown}
            self.data["warnings"].append(f"{section.label} covers no stage of this column.")
            return
        shown.setdefault("first_stage", section.stages[0])
        shown.setdefault("last_stage", section.stages[-1])
        shown |= {key: float(self.values[index]) for key, index in section.whole.items()}
        shown.setdefault("diameter", None)
        by_default = self.setup._replace(by_activity=True)
        if keys.has_films and transfer.has_activities(self.mixture, by_default):
            shown["driving_force"] = keys.driving_force or "activity"
        (self._add_bed if keys.is_bed else self._add_trays)()
        by_contact = self._add_hydraulics() if keys.is_rated else {}
        if not keys.is_bed:
            self._add_passes(by_contact)
            self._add_efficiencies()
        self._add_sources()
        self.data["warnings"] += cautions.cautions(
            section, shown, by_contact, self._property_warnings()
        )

    def _numbers(self, inputs: dict[str, Any]) -> dict[str, Array]:
        return {key: self.values[index] for key, index in inputs.items()}

    def _show_by_stage(self, key: str, values: list[Any]) -> None:
        for stage, value in zip(self.stages, values, strict=True):
            stage[key] = value

    def _add_trays(self) -> None:
        setup, keys = self.setup, self.keys
        self.shown["trays"] = math.ceil(self.values[self.section.fitting.trays] - 1e-9)
        if keys.is_rated:
            settings = ("hole_diameter", "deck_thickness", "valve_thickness", "foaming_factor")
            self.shown |= {key: getattr(setup, key) for key in settings}
            tray = rating.tray_of(setup, self.values[self.section.geometry.variables])
            self.shown |= {"clearance": float(tray.clearance), "passes": keys.passes or 1}
        if keys.model != "equilibrium":
            self.shown |= {"vapor_mixing": keys.vapor_mixing, "liquid_mixing": keys.liquid_mixing}

    def _add_bed(self) -> None:
        section, keys, shown, values = self.section, self.keys, self.shown, self.values
        heights, packing = values[section.extent], keys.packing
        shown["packing"] = packing and packing.model_dump(exclude_none=True, warnings=False)
        by_stage = np.add.reduceat(heights, section.contacts.first)
        self._show_by_stage("packed_height", by_stage.tolist())
        if not keys.has_hetp:
            shown["hetp"] = shown["height"] / len(self.stages)
            return
        worth = heights / values[section.hetp]
        hetp = by_stage / np.add.reduceat(worth, section.contacts.first)
        self._show_by_stage("hetp", hetp.tolist())
        stages = float(worth.sum())
        shown |= {"theoretical_stages": stages, "hetp": shown["height"] / stages}
        if keys.has_films:
            least = math.ceil(worth.max() * len(worth) / LONGEST_SLICE - 1e-9)
            shown |= {"segments": len(worth), "least_segments": least}
            shown["slices"] = self._slices(heights)
        else:
            shown["height_fraction"] = len(self.stages) / stages

    def _slices(self, heights: Array) -> list[dict[str, Any]]:
        """What leaves each slice of a bed, from the top."""
        contacts, exchange = self.section.contacts, self.section.exchange
        liquid, vapor = contacts.liquid, contacts.vapor
        phases = [stage[key] for stage in self.data["profile"] for key in "xy"]
        present = [any(z[name] for z in phases) for name in self.mixture.names]

        def fractions(index: Any) -> list[dict[str, float]]:
            return list(map(self.mixture.by_name, np.maximum(self.values[index], 0.0) * present))

        def temperatures(index: Any) -> list[float | None]:
            is_known = self.mixture.has_temperature
            return self.values[index].tolist() if is_known else [None] * len(index)

        faces = {
            "temperature": temperatures(exchange.face_temperature),
            "x": fractions(exchange.face_x),
            "y": fractions(exchange.face_y),
        }
        columns = {
            "stage": (contacts.rows + 1).tolist(),
            "height": heights.tolist(),
            "pressure": self.values[contacts.pressure].tolist(),
            "temperature": temperatures(liquid.temperature),
            "vapor_temperature": temperatures(vapor.temperature),
            "liquid_flow": self.values[liquid.leaving.flow].tolist(),
            "vapor_flow": self.values[vapor.leaving.flow].tolist(),
            "x": fractions(liquid.leaving.composition),
            "y": fractions(vapor.leaving.composition),
            "interface": _by_row(faces),
        }
        return _by_row(columns)

    def _add_hydraulics(self) -> dict[str, Array]:
        """A stage of several slices shows their sum or their most, and the fullest one's load."""
        section, shown, contacts = self.section, self.shown, self.section.contacts
        given = self._numbers(section.hydraulics.inputs())
        wanted = tuple(names.of_stage(self.keys))
        found = Calculation(rating.hydraulics, self.setup, wanted).table(self.mixture, **given)
        loads = dict(zip(self.setup.loads, np.exp(given["loads"]).T, strict=True))
        fullest = contacts.first + found["flooding"].reshape(len(self.stages), -1).argmax(axis=1)
        by_stage = {names.SHOWN_LOADS.get(key) or key: own[fullest] for key, own in loads.items()}
        for key, column in found.items():
            gather = np.add if key == "pressure_drop" else np.maximum
            by_stage[key] = gather.reduceat(column, contacts.first)
            shown.setdefault(key, float(gather.reduce(column)))
        self._show_by_stage("hydraulics", _by_row({k: v.tolist() for k, v in by_stage.items()}))
        for stage in self.data["profile"]:
            stage.setdefault("hydraulics", None)
        limits = names.BED_LIMITS if self.keys.is_bed else names.TRAY_LIMITS
        shown["max_flooding"] = float(given["max_flooding"][0])
        shown["worst_stages"] = {key: section.stages[int(by_stage[key].argmax())] for key in limits}
        allowed = {key: names.allowed(key, shown["max_flooding"]) for key in limits}
        shown["limited_by"] = max(limits[:-1], key=lambda key: shown[key] / allowed[key])
        shown["limiting_stage"] = shown["worst_stages"][shown["limited_by"]]
        return found | loads | {"pressure": self.values[contacts.pressure]}

    def _add_passes(self, by_contact: dict[str, Array]) -> None:
        """The fewest passes that carry the liquid, of those that fit in the shell.

        A shell that was widened to keep its downcomers from backing up counts without that width,
        which more passes would save.
        """
        if not by_contact:
            return
        shown = self.shown
        liquid = by_contact["weir_load"].max() * shown["weir_length"]
        diameter = shown["diameter"] / cautions.widening(self.keys, shown)
        shown["least_passes"] = 1
        for passes in range(1, 5):
            weirs, path = weirs_and_path(diameter, shown["downcomer_fraction"], passes)
            if passes > 1 and path < 2 * SHORTEST_PANEL:
                break
            shown["least_passes"] = passes
            if liquid / weirs <= MOST_WEIR_LOAD:
                break

    def _add_efficiencies(self) -> None:
        given, components = self._numbers(self.section.efficiency_inputs()), self.mixture.names
        self._add_oconnell(given)
        if self.keys.model == "equilibrium":
            return
        wanted = (*(f"murphree {i}" for i in range(len(components))), "tbk_efficiency", "missed")
        found = Calculation(transfer.achieved, self.setup, wanted)(self.mixture, **given)
        known = np.isfinite(found) & (np.abs(found[:, -1:]) < _BUBBLE_MISS)
        known[:, :-2] &= np.array(
            [[stage["x"][name] > 0 for name in components] for stage in self.stages]
        )
        *murphree, tbk, _ = np.where(known, found, np.array(None)).T.tolist()
        self._show_by_stage("murphree", _by_row(dict(zip(components, murphree, strict=True))))
        self._show_by_stage("tbk_efficiency", tbk)
        for stage in self.data["profile"]:
            stage.setdefault("murphree", None)
            stage.setdefault("tbk_efficiency", None)
        efficiencies = found[known[:, -2], -2]
        self.shown["tbk_efficiency"] = float(efficiencies.mean()) if efficiencies.size else None

    def _add_oconnell(self, given: dict[str, Array]) -> None:
        """By the key components: the pair that the column parts, or an absorber's main solute."""
        mixture, structure, data = self.mixture, self.column.structure, self.data
        T, P, x, y = (given[key] for key in "TPxy")
        self.shown["oconnell_efficiency"] = None
        try:
            viscosity = Calculation(rating.liquid_viscosity, self.setup)(mixture, T=T, x=x)[:, 0]
        except InvalidCaseError:
            return  # No equation needs the viscosity, so its lack is no reason to refuse the case.
        ln_k = mixture.evaluate("ln_k", T, P, x, y)
        top, bottom = (
            np.array(list(data[end]["component_flow"].values()))
            for end in ("distillate", "bottoms")
        )
        leaving = top + bottom
        major = np.flatnonzero(leaving > 1e-3 * leaving.sum())
        if not (structure.has_condenser or structure.has_reboiler):
            ratio = self.values[self.column.vapor].mean() / self.values[self.column.liquid].mean()
            key = min(
                np.flatnonzero(leaving), key=lambda i: abs(ln_k[:, i].mean() + math.log(ratio))
            )
            density = mixture.evaluate("liquid_density", T, P, x)
            found = tray_transfer.oconnell_absorber(np.exp(ln_k[:, key]), viscosity, density)
        elif len(major) > 1:
            order = major[np.argsort(top[major] / leaving[major])]
            gap = int(np.diff(top[order] / leaving[order]).argmax())
            volatility = np.exp(np.abs(ln_k[:, order[gap + 1]] - ln_k[:, order[gap]]))
            found = tray_transfer.oconnell(viscosity, volatility)
        else:
            return
        self._show_by_stage("oconnell_efficiency", found.tolist())
        self.shown["oconnell_efficiency"] = float(found.mean())

    @property
    def _properties(self) -> tuple[str, ...]:
        with_heat = self.keys.has_films and self.setup.transfer and self.mixture.has_temperature
        return (*self.setup.loads[4:], *(_CONDUCTIVITIES if with_heat else ()))

    def _add_sources(self) -> None:
        self.shown["correlations"] = [
            {"purpose": each.purpose, "source": each.source, "range": cautions.range_text(each)}
            for each in cautions.correlations(self.keys)
        ]
        packing = self.keys.packing
        if packing and packing.name in catalog.PACKINGS:
            self.shown["packing"]["source"] = catalog.SOURCE
        self.shown["properties"] = transport(self.mixture).sources(self._properties)

    def _property_warnings(self) -> list[str]:
        liquid = self.section.contacts.liquid
        T, x = self.values[liquid.temperature], self.values[liquid.leaving.composition]
        found = transport(self.mixture).warnings(self._properties, T, x)
        return [text for text in found if text not in self.data["warnings"]]
