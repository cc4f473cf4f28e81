"""A slow, plain column solver for testing the check: Newton's method on component flows.

It shares the thermodynamics with Savarit and nothing else. The specifications are the reflux ratio
(with a condenser) and the bottoms flow (with a reboiler).
"""

import numpy as np
from scipy.optimize import approx_fprime


class NaiveColumn:
    """``efficiency`` is typed by stage, which tests the check's reading of sections."""

    def __init__(self, case, mixture, efficiency=None):
        self.case, self.mixture, self.column = case, mixture, case.column
        self.count = count = case.column.stages
        self.efficiency = np.array(efficiency or [1.0] * count)[:, None]
        self.pressure = np.array(case.column.pressure) + case.column.pressure_drop * np.arange(
            count
        )
        self.fed_liquid, self.fed_vapor = np.zeros((2, count, mixture.count))
        self.heat = np.zeros(count)
        self.feeds = {name: self._feed(feed) for name, feed in case.feeds.items()}
        self.fed = (self.fed_liquid + self.fed_vapor).sum(axis=0)
        self.present = self.fed > 0
        self.drawn = {"liquid": np.zeros(count), "vapor": np.zeros(count)}
        for draw in case.draws.values():
            self.drawn[draw.phase][draw.stage - 1] += draw.flow
        for exchanger in case.exchangers.values():
            self.heat[exchanger.stage - 1] += exchanger.duty

    def _feed(self, feed):
        z = np.array([feed.composition.get(name, 0.0) for name in self.mixture.names])
        key = next(
            k for k in ("vapor_fraction", "q", "temperature") if getattr(feed, k) is not None
        )
        own = self.mixture.flash(feed.pressure or self.pressure[0], z, **{key: getattr(feed, key)})
        j = feed.stage - 1
        inside = self.mixture.flash(self.pressure[j], z, enthalpy=own.enthalpy)
        dry_bottom = feed.stage == self.count and self.column.reboiler == "none"
        up = j - 1 if feed.entry == "above" and j > 0 and not dry_bottom else j
        vapor = feed.flow * inside.vapor_fraction
        self.fed_vapor[up] += vapor * inside.y
        self.fed_liquid[j] += (feed.flow - vapor) * inside.x
        vapor_heat = vapor * (inside.vapor_enthalpy if vapor < feed.flow else own.enthalpy)
        self.heat[up] += vapor_heat
        self.heat[j] += feed.flow * own.enthalpy - vapor_heat
        return feed, z, own

    def _unpack(self, unknowns):
        table = unknowns.reshape(self.count, -1)
        flows = np.zeros((3, self.count, self.mixture.count))
        flows[:, :, self.present] = np.exp(np.split(table[:, 1:], 3, axis=1))
        down, up, self.bubble = flows
        self.saturation = 10 * table[:, 0]
        self.temperature = self.saturation.copy()
        self.temperature[0] = self.column.reflux_temperature or (
            self.saturation[0] - (self.column.subcooling or 0)
        )
        self.liquid, self.vapor = down.sum(axis=1), up.sum(axis=1)
        self.x, self.top = down / self.liquid[:, None], up / self.vapor[:, None]
        self.y = self.top.copy()
        if self.column.condenser == "total":
            self.y[0] = self.bubble[0]
        state = (self.temperature, self.pressure)
        self.h = np.ravel(self.mixture.evaluate("liquid_enthalpy", *state, self.x))
        self.H = np.ravel(self.mixture.evaluate("vapor_enthalpy", *state, self.y))
        return down, up

    def _residuals(self, unknowns):
        down, up = self._unpack(unknowns)
        total, on = self.column.condenser == "total", self.present
        none = np.zeros((1, self.mixture.count))
        rising = np.vstack([up[1:], none]) + self.fed_vapor
        entering = rising + np.vstack([none, down[:-1]]) + self.fed_liquid
        leaving = down + up + self.drawn["liquid"][:, None] * self.x
        leaving += self.drawn["vapor"][:, None] * self.y
        y_in = rising / np.maximum(rising.sum(axis=1, keepdims=True), 1e-300)
        target = y_in + self.efficiency * (self.bubble - y_in)
        if total:
            target[0] = self.x[0]
        ln_k = self.mixture.evaluate("ln_k", self.saturation, self.pressure, self.x, self.bubble)

        up_heat = self.vapor * np.concatenate([[self.h[0] if total else self.H[0]], self.H[1:]])
        down_heat = self.liquid * self.h
        self.duty = up_heat + down_heat + self.drawn["liquid"] * self.h - self.heat
        self.duty += self.drawn["vapor"] * self.H
        self.duty -= np.append(up_heat[1:], 0) + np.append(0, down_heat[:-1])
        energy = self.duty / (3e4 * self.fed.sum())
        if self.column.condenser != "none":
            energy[0] = self.liquid[0] / self.vapor[0] - self.case.specs["reflux_ratio"]
        if self.column.reboiler != "none":
            energy[-1] = self.liquid[-1] / self.case.specs["bottoms.flow"] - 1
        parts = (
            np.log(entering[:, on] / leaving[:, on]),
            target[:, on] / self.top[:, on] - 1,
            np.log(self.bubble[:, on] / self.x[:, on]) - ln_k[:, on],
            self.bubble.sum(axis=1) - 1,
            energy,
        )
        return np.concatenate([part.ravel() for part in parts])

    def solve(self, start_table=None):
        """``start_table`` has a row by stage: T/10, then ln of the liquid, vapour and bubble."""
        z = self.fed / self.fed.sum()
        start = self.mixture.flash(self.pressure[0], z, vapor_fraction=0.5)
        ln_x, ln_y = np.log(start.x[self.present]), np.log(start.y[self.present])
        ln_flow = np.log(self.fed.sum())
        row = np.concatenate([[start.temperature / 10], ln_x + ln_flow, ln_y + ln_flow, ln_y])
        unknowns = np.tile(row, self.count) if start_table is None else start_table.ravel()
        for _ in range(100):
            residuals = self._residuals(unknowns)
            if np.abs(residuals).max() < 1e-11:
                return self._result()
            jacobian = approx_fprime(unknowns, self._residuals, 1e-7)
            # The flat start is singular, so steps are damped in proportion to the error left.
            damping = 1e-2 * (residuals @ residuals) * np.eye(len(unknowns))
            unknowns -= np.linalg.solve(jacobian.T @ jacobian + damping, jacobian.T @ residuals)
        raise AssertionError("the naive solver did not converge")

    def _named(self, values):
        return dict(zip(self.mixture.names, map(float, values), strict=True))

    def _kelvin(self, temperature):
        return float(temperature) if self.mixture.has_temperature else None

    def _stream(self, flow, z, temperature, pressure, enthalpy, vapor_fraction):
        masses = z * self.mixture.molar_mass
        return {
            "flow": float(flow),
            "mass_flow": float(flow * masses.sum()),
            "temperature": self._kelvin(temperature),
            "pressure": float(pressure),
            "enthalpy": float(enthalpy),
            "vapor_fraction": float(vapor_fraction),
            "composition": self._named(z),
            "mass_composition": self._named(masses / masses.sum()),
            "component_flow": self._named(flow * z),
            "component_mass_flow": self._named(flow * masses),
        }

    def _product(self, flow, j, phase):
        z, enthalpy = (self.x[j], self.h[j]) if phase == "liquid" else (self.y[j], self.H[j])
        stream = self._stream(
            flow, z, self.temperature[j], self.pressure[j], enthalpy, phase == "vapor"
        )
        recovery = {
            name: float(flow * share / fed) if fed else None
            for name, share, fed in zip(self.mixture.names, z, self.fed, strict=True)
        }
        return stream | {"recovery": recovery, "feed_ratio": float(flow / self.fed.sum())}

    def _stage(self, j):
        closed = j == 0 and self.column.condenser == "total"
        return {
            "stage": j + 1,
            "temperature": self._kelvin(self.temperature[j]),
            "pressure": float(self.pressure[j]),
            "liquid_flow": float(self.liquid[j]),
            "vapor_flow": 0.0 if closed else float(self.vapor[j]),
            "x": self._named(self.x[j]),
            "y": self._named(self.y[j]),
            "liquid_enthalpy": float(self.h[j]),
            "vapor_enthalpy": float(self.H[j]),
        }

    def _unit(self, duty, j):
        return {"duty": float(duty), "temperature": self._kelvin(self.temperature[j])}

    def _result(self):
        total = self.column.condenser == "total"
        data = {
            "stages": self.count,
            "equilibrium_stages": self.count - total,
            "profile": [self._stage(j) for j in range(self.count)],
            "distillate": self._product(self.vapor[0], 0, "liquid" if total else "vapor"),
            "bottoms": self._product(self.liquid[-1], -1, "liquid"),
            "feeds": {
                name: self._stream(
                    feed.flow, z, s.temperature, s.pressure, s.enthalpy, s.vapor_fraction
                )
                | {"stage": feed.stage, "q": feed.q}
                for name, (feed, z, s) in self.feeds.items()
            },
            "draws": {
                name: self._product(draw.flow, draw.stage - 1, draw.phase) | {"stage": draw.stage}
                for name, draw in self.case.draws.items()
            },
            "exchangers": {
                name: self._unit(unit.duty, unit.stage - 1) | {"stage": unit.stage}
                for name, unit in self.case.exchangers.items()
            },
        }
        for unit, name, j, flow, phase, product in (
            ("condenser", "reflux", 0, self.liquid[0], "liquid", "distillate"),
            ("reboiler", "boilup", -1, self.vapor[-1], "vapor", "bottoms"),
        ):
            if getattr(self.column, unit) != "none":
                data[unit], stream = self._unit(self.duty[j], j), self._product(flow, j, phase)
                data[name] = {key: stream[key] for key in ("flow", "mass_flow")}
                data[f"{name}_ratio"] = stream["flow"] / data[product]["flow"]
                data[f"mass_{name}_ratio"] = stream["mass_flow"] / data[product]["mass_flow"]
        return data
