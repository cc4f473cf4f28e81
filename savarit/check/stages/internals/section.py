"""Real trays and packing: the loads, hydraulics, pressures, sizes and efficiencies, from a result.

It shares the correlations with the solvers, as every check shares the thermodynamics.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit.check.findings import TRACE_FLOOR, UNBOUNDED
from savarit.check.kinds import Shown
from savarit.check.stages.internals.contacts import Contacts, read_contacts, table_of
from savarit.check.stages.internals.films import check_films
from savarit.models.hydraulics.tray_geometry import weirs_and_path
from savarit.models.profile import Array
from savarit.models.stages.internals import names, rating, transfer
from savarit.models.stages.internals.calculation import Calculation
from savarit.models.stages.internals.setup import setup_of

# The equations round the corner of a maximum, which raises it by less than this share.
_ROUNDED = 2e-3


def check(kind: Shown) -> None:
    rows = _rows(kind)
    label, findings = kind.label, kind.findings
    if kind.value("stages") != [row + 1 for row in rows]:
        findings.note("specifications", UNBOUNDED, "{}, which covers other stages", label)
        return
    for role in kind.settings.replaces:
        kind.record.exempt.setdefault(role, []).extend(rows)
    if not rows:
        return
    contacts = read_contacts(kind, rows)
    if contacts is None:
        findings.note("consistency", UNBOUNDED, "{}, where a number is missing", label)
        return
    _Section(kind, rows, contacts).check()


def _rows(kind: Shown) -> list[int]:
    keys, column, data = kind.settings, kind.record.case.column, kind.record.data
    top, bottom = 1 + column.has_condenser, len(kind.record.x) - column.has_reboiler
    first = data["feeds"][keys.below]["stage"] if keys.below else keys.first_stage or top
    last = data["feeds"][keys.above]["stage"] - 1 if keys.above else keys.last_stage or bottom
    return list(range(max(first, top) - 1, min(last, bottom)))


class _Section:
    def __init__(self, kind: Shown, rows: list[int], contacts: Contacts) -> None:
        self.kind, self.rows, self.contacts, self.keys = kind, rows, contacts, kind.settings
        self.record, self.findings, self.mixture = kind.record, kind.findings, kind.record.mixture
        self.setup, self.label = setup_of(self.keys, self.mixture.names), kind.label
        if self.keys.driving_force is None and kind.value("driving_force") == "mole-fraction":
            self.setup = self.setup._replace(by_activity=False)
        self.stages = [self.record.data["profile"][row] for row in rows]
        liquid, vapor, none = contacts.liquid, contacts.vapor, np.zeros((1, 0))
        # What the calculations take, by the names of their arguments. The check adds to it.
        self.known: dict[str, Any] = {
            "P": contacts.pressure,
            "T": contacts.face_temperature,
            "liquid_temperature": liquid.temperature,
            "vapor_temperature": vapor.temperature,
            "L": liquid.flow,
            "V": vapor.flow_in,
            "x": liquid.z,
            "y": vapor.z,
            "y_in": vapor.z_in,
            "parameters": self.mixture.parameters[None],
            **dict.fromkeys(("loads", "geometry", "units"), none),
        }

    def calculate(self, body: Any, **given: Any) -> Array:
        return Calculation(body, self.setup)(self.mixture, **self.known, **given)

    def compare_by_stage(self, path: str, found: Array) -> None:
        shown = table_of(self.stages, path)
        errors = np.zeros(len(self.record.x))
        errors[self.rows] = np.abs(shown - found) / np.abs(found)
        self.findings.note_stages("consistency", errors, f"profile.{{}}.{path}")

    def check(self) -> None:
        keys, c = self.keys, self.contacts
        if keys.is_rated:
            self.known["geometry"] = self._geometry()[None]
            self.known["loads"] = self.calculate(rating.ln_loads)
        if keys.transfer or keys.has_own_units:
            self._add_units()
        extent = self._check_bed() if keys.is_bed else self._check_stack()
        if keys.is_rated:
            self._check_hydraulics(extent)
        else:
            inside = np.abs(c.pressure / self.record.pressure[c.rows] - 1)
            c.note(self.findings, "specifications", inside, "the pressure")
        if keys.has_films:
            check_films(self, extent)
        elif "efficiency" in keys.replaces:
            self._check_efficiencies()
        if names.TBK in keys.results:
            self._check_achieved()

    def _geometry(self) -> Array:
        value = self.kind.value
        if self.keys.is_bed:
            return np.array([value("diameter")], float)
        if self.keys.passes:
            self.kind.compare_key("passes", self.keys.passes)
        weirs, path = weirs_and_path(
            value("diameter"), value("downcomer_fraction"), value("passes")
        )
        self.kind.compare_key("weir_length", weirs)
        self.kind.compare_key("flow_path", path)
        return np.array([value(key) for key in names.TRAY_GEOMETRY], float)

    def _add_units(self) -> None:
        c, setup, known = self.contacts, self.setup, self.known
        if setup.transfer:
            known["units"] = self.calculate(transfer.ln_units)
            viscosity = known["loads"][:, setup.loads.index("liquid_viscosity")]
            known["pair_units"] = self.calculate(transfer.pair_units, viscosity=viscosity)
        else:
            given = np.log([*setup.vapor_units, *setup.liquid_units])
            known["pair_units"] = np.tile(given, (len(c.rows), 1))
        ln_k = self.mixture.evaluate("ln_k", c.face_temperature, c.pressure, c.face_x, c.face_y)
        if not self.mixture.has_temperature:
            ln_k -= np.log((np.exp(ln_k) * c.face_x).sum(axis=1, keepdims=True))
        known["ln_k"] = ln_k
        known["overall"] = self.calculate(transfer.overall)
        known["ln_peclet"] = np.log(setup.peclet or 1.0)
        if setup.dispersed and not (setup.peclet or setup.is_bed):
            known["ln_peclet"] = self.calculate(transfer.ln_peclet)[:, 0]
        # The share of its efficiency that each tray keeps.
        self.share = np.ones(len(c.rows))
        if setup.transfer and not setup.is_bed:
            known["ln_entrained"] = self.calculate(transfer.ln_entrained)
            self.share = self.calculate(transfer.working_share, presence=1.0, easing=1.0)[:, 0]

    def _check_stack(self) -> Array:
        """Returns the trays that each stage stands for."""
        basis, is_ideal = self.record.case.cost, self.keys.model == "equilibrium"
        trays = np.full(len(self.rows), 1 / basis.overall_efficiency if is_ideal else 1.0)
        if self.keys.spacing is None:
            self.kind.compare_key("spacing", basis.tray_spacing)
        self.kind.compare_key("height", trays.sum() * self.kind.value("spacing"))
        return trays

    def _check_bed(self) -> Array:
        """Returns the height of each contact."""
        keys, c = self.keys, self.contacts
        slices, hetp = len(c.rows) // len(self.rows), np.full(len(c.rows), keys.hetp or np.nan)
        if keys.has_hetp and not keys.hetp:
            hetp = np.exp(self.calculate(transfer.ln_hetp)[:, 0])
        heights = hetp / slices
        if keys.height:
            heights = np.full(len(c.rows), self.kind.value("height") / len(c.rows))
        self.kind.compare_key("height", heights.sum())
        self.compare_by_stage("packed_height", heights.reshape(-1, slices).sum(axis=1))
        if keys.has_hetp:
            self.kind.compare_key("theoretical_stages", (heights / hetp).sum())
            self.kind.compare_key("hetp", heights.sum() / (heights / hetp).sum())
        return heights

    def _check_hydraulics(self, extent: Array) -> None:
        keys, c, pressures = self.keys, self.contacts, self.record.pressure
        most = keys.max_flooding or self.record.case.cost.flooding_fraction
        found = Calculation(rating.hydraulics, self.setup, (*names.of_stage(keys), "usage")).table(
            self.mixture, extent=extent, max_flooding=most, **self.known
        )
        usage, drops = found.pop("usage").max(), found.pop("pressure_drop")
        if keys.diameter is None:
            miss = max(usage - 1, 1 - _ROUNDED - usage)
            self.findings.note(
                "specifications", miss, "{}.diameter, which is not as sized", self.label
            )
        below = np.append(c.pressure[1:], pressures[self.rows[-1] + 1 :][:1])
        errors = np.zeros(len(drops))
        errors[: len(below)] = np.abs((c.pressure + drops)[: len(below)] / below - 1)
        c.note(self.findings, "specifications", errors, "the pressure drop")
        self.kind.compare_key("pressure_drop", drops.sum())
        by_stage = len(self.rows), -1
        self.compare_by_stage("hydraulics.pressure_drop", drops.reshape(by_stage).sum(axis=1))
        for key, values in found.items():
            self.compare_by_stage(f"hydraulics.{key}", values.reshape(by_stage).max(axis=1))
            shown = self.kind.value(key)
            if shown is None or not 1 <= shown / values.max() <= 1 + _ROUNDED:
                self.kind.compare_key(key, values.max())

    def _check_efficiencies(self) -> None:
        c = self.contacts
        ideal = np.exp(self.known["ln_k"]) * c.liquid.z
        c.note(self.findings, "equilibrium", np.abs(ideal.sum(axis=1) - 1), "the bubble point")
        c.note_miss(self.findings, ideal - c.face_y, ideal, "the first bubble")
        efficiencies = self.calculate(transfer.efficiencies) * self.share[:, None]
        y, y_in = c.vapor.z, c.vapor.z_in
        moves = efficiencies * (ideal - y_in)
        expected = y_in + moves - y * moves.sum(axis=1, keepdims=True)
        c.note_miss(
            self.findings, expected - y, y + y_in + efficiencies * (ideal + y_in), "the efficiency"
        )

    def _check_achieved(self) -> None:
        """Each Murphree efficiency that is shown must lead back to the liquid's first bubble."""
        c, mixture = self.contacts, self.mixture
        shown: list[Mapping[str, float | None]] = [stage["murphree"] for stage in self.stages]
        for k, (row, murphree) in enumerate(zip(self.rows, shown, strict=True)):
            efficiency = np.array([murphree[name] for name in mixture.names], float)
            known, change = np.isfinite(efficiency), c.vapor.z[k] - c.vapor.z_in[k]
            if not known.any():
                continue
            bubble = mixture.bubble_point(c.pressure[k], c.liquid.z[k]).y
            possible = bubble - c.vapor.z_in[k]
            scale = (1 + np.abs(efficiency)) * (bubble + c.vapor.z_in[k]) + TRACE_FLOOR
            # The bubble behind the figures shown is good to about 1e-5.
            error = 1e-3 * (np.abs(efficiency * possible - change) / scale)[known].max()
            self.findings.note("consistency", error, "profile.{}.murphree", row + 1)
