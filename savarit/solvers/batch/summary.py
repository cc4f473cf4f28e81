"""A batch run as the data of a result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.batch.plant import Plant
from savarit.solvers.batch.recipe import Passage

Data = dict[str, Any]
# The history leaves out steps shorter than this share of their cut.
_SHORTEST_SHOWN = 1e-3


def ratio_of(take: float) -> float | None:
    """None at total reflux."""
    return max(1 / float(take) - 1, 0.0) if take > 1e-9 else None


class Summary:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.instant, self.mixture = plant, plant.instant, plant.mixture
        self.quantities, self.form = plant.quantities, plant.batch.configuration

    def of_run(self, charge: Array, start: Array, passages: Sequence[Passage]) -> Data:
        instant, last = self.instant, passages[-1].rows[-1]
        ends, times = [p.rows[-1] for p in passages], [p.times[-1] for p in passages]
        starts = np.cumsum([0.0, *times]).tolist()
        data: Data = {"configuration": self.form, "stages": len(instant.stages)}
        for key in ("time", "energy", "added", "profit"):
            data[key] = float(self.quantities.of_run((key,), ends, times))
        if instant.reactions:
            with np.errstate(all="ignore"):
                names = self.mixture.names
                found = {n: self.quantities.of_run(("conversion", n), ends, times) for n in names}
            data["conversion"] = {
                n: float(v) if 0 <= v < math.inf else None for n, v in found.items()
            }
        others = instant.held[instant.holdups > 0, :-1]
        return data | {
            "charge": self._vessel(charge),
            "cuts": {p.leg.name: self._cut(p, at) for p, at in zip(passages, starts, strict=False)},
            **self._state(last),
            "holdup": self._vessel(last[others].sum(axis=0)) if len(others) else None,
            "reactions": {
                name: {"extent": float(sum(end[index] for end in ends))}
                for name, index in zip(instant.reactions, instant.reacted, strict=True)
            },
            "first_profile": self._profile(start),
            "profile": self._profile(last),
            "history": [
                row for p, at in zip(passages, starts, strict=False) for row in self._history(p, at)
            ],
        }

    def _fractions(self, moles: Array) -> Data:
        moles = np.maximum(moles, 0.0)
        masses = moles * self.mixture.molar_mass
        return {
            "composition": self.mixture.by_name(moles / moles.sum()),
            "mass_composition": self.mixture.by_name(masses / masses.sum()),
        }

    def _vessel(self, moles: Array, mixed: Array | None = None) -> Data:
        """``mixed`` gives the composition of one that may be empty."""
        moles, fresh = np.maximum(moles, 0.0), self.quantities.fresh
        pairs = zip(self.mixture.names, moles.tolist(), fresh.tolist(), strict=True)
        return {
            "amount": float(moles.sum()),
            "mass": float(moles @ self.mixture.molar_mass),
            **self._fractions(moles if mixed is None else mixed),
            "component_amount": self.mixture.by_name(moles),
            "recovery": {name: own / whole if whole else None for name, own, whole in pairs},
        }

    def _receiver(self, name: str, row: Array) -> Data:
        own = row[self.instant.receivers[self.quantities.own_end if name == "receiver" else 1]]
        return self._vessel(own[:-1], self.quantities.liquid(name, row)) | {"heat": float(own[-1])}

    def _temperature(self, row: Array, index: int) -> float | None:
        return float(row[index]) if self.mixture.has_temperature else None

    def _state(self, row: Array) -> Data:
        instant, liquid = self.instant, self.quantities.liquid
        cold = instant.liquid_temperature
        state = {
            "still": self._vessel(liquid("still", row)),
            "distillate": {
                "flow": float(row[instant.D]),
                **self._fractions(liquid("distillate", row)),
            },
            "bottoms": {"flow": float(row[instant.B]), **self._fractions(liquid("bottoms", row))},
        }
        for each, stage in zip(state.values(), (instant.still, 0, -1), strict=True):
            each["temperature"] = self._temperature(row, cold[stage])
        return state

    def _ratios(self, row: Array) -> Data:
        L, D = row[self.instant.L[0]], row[self.instant.D]
        top, bottom = ratio_of(D / (L + D)), ratio_of(row[self.instant.takes[1]])
        return {"reflux_ratio": top, "boilup_ratio": bottom}

    def _cut(self, passage: Passage, start: float) -> Data:
        instant, leg, end, time = self.instant, passage.leg, passage.rows[-1], passage.times[-1]
        feed, length = self.plant.feed_of(leg.cut), time / len(leg.takes)
        data = self._receiver("receiver", end) | self._state(end) | self._ratios(end)
        data |= {
            "time": time,
            "start_time": start,
            "ended_by": ".".join(passage.ended_by),
            "pressure": float(end[instant.pressure[0]]),
            "energy": float(end[instant.heats[1]]),
            "cooling": float(end[instant.heats[0]]),
            "added": float(end[instant.added]),
            "feed": leg.cut.feed
            and {"composition": self.mixture.by_name(feed[:-1]), "enthalpy": feed[-1]},
            "policy": [
                {
                    "start_time": start + k * length,
                    "time": length,
                    "reflux_ratio": ratio_of(top),
                    "boilup_ratio": ratio_of(bottom),
                }
                for k, (top, bottom) in enumerate(() if leg.cut.hold else leg.takes)
            ],
        }
        if self.form == "middle-vessel":
            data["bottoms_receiver"] = self._receiver("bottoms_receiver", end)
        return data

    def _profile(self, row: Array) -> list[Data]:
        instant = self.instant
        return [
            {
                "stage": k + 1,
                "amount": float(row[instant.amount[k]]) if instant.holds[k] else 0.0,
                "temperature": float(row[instant.temperature[k]]),
                "liquid_temperature": float(row[instant.liquid_temperature[k]]),
                "pressure": float(row[instant.pressure[k]]),
                "x": self.mixture.by_name(np.maximum(row[instant.x[k]], 0.0)),
                "y": self.mixture.by_name(np.maximum(row[instant.y[k]], 0.0)),
                "y_ideal": self.mixture.by_name(np.maximum(row[instant.y_ideal[k]], 0.0)),
            }
            for k in range(len(instant.stages))
        ]

    def _history(self, passage: Passage, start: float) -> list[Data]:
        instant, times, shown, found = self.instant, passage.times, -math.inf, []
        for k, (time, row) in enumerate(zip(times, passage.rows, strict=True)):
            is_switch = k + 1 == len(times) or time in (times[k + 1], times[k - 1])
            if not is_switch and time - shown < _SHORTEST_SHOWN * times[-1]:
                continue
            shown = time
            state = self._state(row) | {"receiver": self._receiver("receiver", row)}
            if self.form == "middle-vessel":
                state["bottoms_receiver"] = self._receiver("bottoms_receiver", row)
            if self.form == "rectifier":
                del state["bottoms"]
            kept = ("amount", "flow", "temperature", "composition")
            found.append(
                {"time": start + time, "cut": passage.leg.name}
                | self._ratios(row)
                | {
                    name: {key: each[key] for key in kept if key in each}
                    for name, each in state.items()
                }
                | {
                    "pressure": float(row[instant.pressure[0]]),
                    "boilup": {"flow": float(row[instant.V[-1]])},
                    "feed": {"flow": float(row[instant.feed])},
                    "condenser": {"duty": float(row[instant.duties[0]])},
                    "reboiler": {"duty": float(row[instant.duties[1]])},
                }
            )
        return found
