"""Cases for the tests of the limits."""

from pathlib import Path
from typing import Any

import savarit

CASES = Path(__file__).parents[1] / "cases"


def constant_alpha(
    alpha: list[float], feed: list[float], q: float, specs: dict[str, Any], **tables: Any
) -> savarit.Case:
    """The components are a, b, c and so on."""
    names = list("abcdefgh"[: len(alpha)])
    thermo = {
        "components": names,
        "model": "constant-alpha",
        "volatility": dict(zip(names, alpha, strict=True)),
    }
    main = {"component_flow": dict(zip(names, feed, strict=True)), "q": q}
    return savarit.Case(**{"thermo": thermo, "feeds": {"main": main}, "specs": specs} | tables)


def real(
    model: str, feed: dict[str, float], specs: dict[str, Any], q: float = 1, **column: Any
) -> savarit.Case:
    return savarit.Case(
        thermo={"components": list(feed), "model": model},
        column={"pressure": "1 atm"} | column,
        feeds={"main": {"flow": 10, "composition": feed, "q": q}},
        specs=specs,
    )


def recoveries(light: str, top: float, heavy: str, bottom: float) -> dict[str, Any]:
    return {
        f"distillate.recovery.{light}": {"min": top},
        f"bottoms.recovery.{heavy}": {"min": bottom},
    }
