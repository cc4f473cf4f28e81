"""Prints the tables of docs/validation.md. The last one needs `pip install ".[benchmarks]"`."""

import sys
from importlib.util import find_spec
from pathlib import Path

import machine

from savarit import Case, design, simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/validation"))
import references as known


def table(title, headers, rows):
    print(f"\n{title}\n")
    for row in (headers.split(" | "), ["---"] * len(headers.split(" | ")), *machine.some(rows)):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def ternary_rows():
    for number, row in known.TERNARY.items():
        found = design(known.ternary(number))
        yield (
            f"{number} | {row['mixture']} | {float(row['q']):.2f}",
            f"{found['distillate.flow'] * 3600:.2f} | {row['paper_distillate']}",
            f"{found['equilibrium_stages']} ({found['feeds.main.stage'] - 1})",
            f"{row['ref_equilibrium_stages']} ({row['ref_feed']})" if row["ref_feed"] else "",
            f"{row['paper_stages']} ({row['paper_feed_between']})",
            f"{found['reflux_ratio']:.3f} | {row['ref_reflux']}",
        )


def reflux_rows():
    for stages, feed, reflux in known.LOWEST_REFLUX:
        found = known.lowest_reflux(stages)
        ours = f"{found['reflux_ratio']:.4f} ({found['feeds.main.stage'] - 1})"
        yield stages, ours, f"{reflux:.4f} ({feed})"


def two_phase_rows():
    for entry in ("on", "above"):
        first, second = (known.LEDANOIS[name][entry] for name in ("table-1", "table-2"))
        found = known.table_2(entry)
        yield (
            f"`{entry}`",
            f"{known.largest_error(known.table_1(entry), first):.1e}",
            f"{known.largest_error(found, second):.1e}",
            f"{found['reflux_ratio']:.5f} | {second['reflux_ratio']}",
        )


def single_rows():
    found = design(known.shipped("benzene-toluene-benchmark"))
    layout = f"{found['stages'] - 2} ({found['feeds.main.stage'] - 1})"
    yield "Benzene-toluene: trays (feed)", layout, "10 (6)"
    yield "Benzene-toluene: objective", f"{found['objective'] - 2000:.3f}", "19346.12"
    found = simulate(known.shipped("column-a"))
    for product, published in (("distillate", 0.99), ("bottoms", 0.01)):
        yield f"Column A: {product}", f"{found[product]['composition']['light']:.6f}", published
    found = simulate(known.shipped("perry/example-14"))
    for path, limit in known.PERRY["example-14"]["limits"].items():
        [(side, bound)] = limit.items()
        yield f"Example 14: `{path}`", f"{found[path]:.5g}", f"{side} {bound:g}"


def worst_share(name, rows):
    return f"{100 * max(abs(row[2] - row[3]) for row in rows) / known.PERRY[name]['feed']:.2f}"


def perry_rows():
    for name, published in known.PERRY.items():
        rows = known.perry_products(name)[1]
        for product in published.get("products", ()):
            own = [row for row in rows if row[0] == product]
            ours, theirs = (", ".join(f"{row[k]:.2f}" for row in own) for k in (2, 3))
            yield name.removeprefix("example-0"), product, ours, theirs, worst_share(name, own)


def without_kij(names):
    return [
        {"components": [first, second], "kij": 0.0}
        for k, first in enumerate(names)
        for second in names[:k]
    ]


def model_rows():
    for name, keys in (
        ("example-03", ("n-butane", "isopentane")),
        ("example-06", ("n-butane", "n-pentane")),
    ):
        names = known.shipped(f"perry/{name}").thermo.components
        for label, changes in (
            ("Peng-Robinson", {}),
            ("Peng-Robinson, kij 0", {"thermo.pairs": without_kij(names)}),
            ("SRK, kij 0", {"thermo.model": "srk", "thermo.pairs": without_kij(names)}),
        ):
            rows = known.perry_products(name, changes)[1]
            top = [row for row in rows if row[0] == "distillate" and row[1] in keys]
            shown = ", ".join(f"{row[1]} {row[2]:.2f}" for row in top)
            yield name[-1], label, shown, worst_share(name, rows)


def peer_rows():
    import stages

    names, flows = ["benzene", "cyclohexane", "toluene"], [50.0, 20.0, 30.0]
    system = stages.ThermoSystem.peng_robinson(names)
    column = stages.Column.simple(13, 3, "total", "partial", 101.325).with_feed(7, flows)
    seed = stages.seed_profiles(
        column, system, 353, 383, 2, 69, [0.7, 0.28, 0.02], [0.03, 0.02, 0.95]
    )
    specs = [stages.Spec.reflux_ratio(2.0), stages.Spec.product_rate("distillate", 69.0)]
    solution = stages.inside_out(column, system, specs, seed)
    if not solution.report.converged:
        raise RuntimeError("stages-thermo did not converge")
    feed = {"component_flow": dict(zip(names, flows, strict=True)), "q": 1, "stage": 8}
    found = simulate(
        Case(
            thermo={"components": names, "model": "peng-robinson", "pairs": without_kij(names)},
            column={"stages": 13, "pressure": "1 atm"},
            feeds={"main": feed},
            specs={"reflux_ratio": 2, "distillate.flow": 69.0},
        )
    )
    for product, row in (("distillate", 0), ("bottoms", -1)):
        theirs = stages.product_stream(column, solution.profiles, product)["composition"]
        fractions = (found[product]["composition"].values(), theirs)
        yield f"{product}, mole fractions", *(", ".join(f"{x:.4f}" for x in z) for z in fractions)
        temperatures = (found[product]["temperature"], solution.profiles.t[row])
        yield f"{product}, K", *(f"{T:.2f}" for T in temperatures)


def main():
    table(
        "The 36 ternary designs",
        "Case | Mixture | q | D | D, paper | Stages (feed) | Reference | Paper | R | R, reference",
        ternary_rows(),
    )
    table("Case 2", "Equilibrium stages | Lowest R (feed) | Reference", reflux_rows())
    table(
        "Two-phase feeds",
        "`entry` | Table I, largest error | Table II, largest error | R of Table II | Published",
        two_phase_rows(),
    )
    table("Single figures", "Problem | Savarit | Published", single_rows())
    table(
        "Perry's examples",
        "Example | Product | Savarit | Handbook | Largest gap, % of feed",
        perry_rows(),
    )
    table("Models", "Example | Model | In the distillate | Largest gap, % of feed", model_rows())
    if find_spec("stages"):
        table("Another solver", "Quantity | Savarit | stages-thermo", peer_rows())
    else:
        print("\nstages-thermo is not installed, so its table is left out.")


if __name__ == "__main__":
    main()
