"""Seeded crude towers, on assays from a light crude to a heavy one."""

import numpy as np

import savarit

SHARES = (0, 5, 10, 30, 50, 70, 90, 100)
# The TBP curves, in K, of a light and of a heavy crude. Each assay lies between them.
LIGHT = np.array([290, 325, 352, 432, 520, 622, 770, 920])
HEAVY = np.array([330, 420, 485, 620, 730, 850, 1010, 1100])
# The TBP cut points of naphtha, kerosene, diesel and gas oil.
CUT_POINTS = np.array([435.0, 510.0, 585.0, 625.0])


def random_tower(seed: int) -> savarit.Case:
    """Yields come from the cut points. A third of the towers have D86 end points in their place.

    Those are the end points that the yields gave, since others may be out of the tower's reach.
    """
    case, by_d86 = _by_yields(np.random.default_rng(seed))
    if not by_d86:
        return case
    result, changes = savarit.simulate(case), {}
    for path in (path for path in case.specs if path.endswith("volume_flow")):
        end_point = path.replace("volume_flow", "d86.95")
        changes |= {f"specs.{path}": None, f"specs.{end_point}": result[end_point]}
    return case.updated(changes)


def _by_yields(rng: np.random.Generator) -> tuple[savarit.Case, bool]:
    heaviness = rng.uniform()
    tbp = LIGHT + heaviness * (HEAVY - LIGHT) + rng.uniform(-6, 6, len(SHARES))
    assay = {
        "curve": "tbp",
        "points": [[f"{share} %", float(T)] for share, T in zip(SHARES, tbp, strict=True)],
        "api_gravity": 44 - 25 * heaviness + rng.uniform(-2, 2),
        "cuts": int(rng.integers(14, 23)),
    }
    sides = int(rng.integers(1, 4))
    cuts = CUT_POINTS[: sides + 1] + rng.uniform(-12, 12, sides + 1)
    volume = rng.uniform(0.03, 0.3)
    yields = volume * np.diff(np.interp(cuts, tbp, SHARES), prepend=0) / 100
    draws = 1 + np.cumsum(rng.integers(4, 8, sides))
    flash_zone = int(draws[-1] + rng.integers(2, 5))
    stages = flash_zone + int(rng.integers(2, 5))
    pressure = rng.uniform(1.2e5, 2.2e5)

    def steam(stripped: float) -> dict[str, float]:
        """From 3 to 10 lb for each barrel."""
        return {"mass_flow": float(stripped * rng.uniform(8.5, 28.5)), "temperature": 600.0}

    by_d86 = rng.uniform() < 1 / 3
    products = ["distillate", *(f"strippers.side{k}.product" for k in range(sides))]
    specs = {"feeds.crude.overflash": rng.uniform(0.02, 0.05)}
    specs |= {f"{path}.volume_flow": v for path, v in zip(products, yields, strict=True)}
    # Each pumparound takes a share of the heat that condenses the product above it.
    pumparounds = {
        f"loop{k}": {"from_stage": int(draws[k] + 2), "to_stage": int(draws[k] + 1)}
        | {"volume_flow": 2.5 * yields[k + 1], "duty": -rng.uniform(1e8, 2.2e8) * yields[k + 1]}
        for k in range(int(rng.integers(0, min(sides, 2) + 1)))
        if draws[k] + 2 < flash_zone
    }
    crude = {"assay": "crude", "volume_flow": volume, "temperature": {"min": 450.0, "max": 750.0}}
    water = {"composition": {"water": 1}, "pressure": 4e5} | steam(volume - yields.sum())
    case = savarit.Case(
        thermo={"model": str(rng.choice(["peng-robinson", "srk", "ideal"])), "free_water": True},
        assays={"crude": assay},
        column={"stages": stages, "pressure": pressure, "pressure_drop": 1e3, "reboiler": "none"},
        feeds={
            "crude": crude
            | {"pressure": pressure + 1e3 * flash_zone}
            | {"stage": flash_zone, "entry": "on"},
            "steam": water | {"stage": stages},
        },
        strippers={
            f"side{k}": {"from_stage": int(stage), "stages": int(rng.integers(2, 5))}
            | {"steam": steam(yields[k + 1])}
            for k, stage in enumerate(draws)
        },
        pumparounds=pumparounds,
        specs={path: float(value) for path, value in specs.items()},
    )
    return case, by_d86
