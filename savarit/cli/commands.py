"""The subcommands. Each function is named as it is typed, and its docstring is its help.

A parameter ``shared: Shared`` stands for the case file and the common flags. A study is imported
only when its command runs, so that ``--help`` stays quick.
"""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from savarit.cli.common import AsJson, Shared, by_path, run
from savarit.cli.terminal import print_json, print_result, print_text
from savarit.errors import InvalidCaseError

# Each is a file of cli/starters, in ASCII so that it survives redirection by any shell.
KINDS = (
    *("design", "rating", "absorber", "stripper", "extractive", "pressure-swing", "decanter"),
    *("reactive", "trays", "packing", "rate-based", "crude-tower", "heat-pump", "batch"),
    *("sequence", "scenarios"),
)
_LISTED = ", ".join(KINDS)
Jobs = Annotated[int, Option(metavar="N", help="Local processes to use.")]


class Start(StrEnum):
    RIGOROUS = "rigorous"
    SEMI_RIGOROUS = "semi-rigorous"
    APPROXIMATE = "approximate"


def _starter(kind: str) -> str:
    """The text of the starter for a kind of column, in any case and with any separator."""
    wanted = "".join(filter(str.isalnum, kind.lower()))
    for name in KINDS:
        if name.replace("-", "") == wanted:
            return (Path(__file__).parent / "starters" / f"{name}.toml").read_text("ascii")
    raise InvalidCaseError(f"new: there is no starter for {kind[:50]!r}. The kinds are: {_LISTED}.")


def new(
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of: {_LISTED}.")] = KINDS[0],
    as_json: Annotated[bool, Option("--json", help="Print the case as JSON.")] = False,
) -> None:
    """Print a commented starter case for a kind of column."""
    if as_json:
        import tomllib

        print_json(tomllib.loads(_starter(kind)))
    else:
        print_text(_starter(kind))


def design(
    shared: Shared,
    exhaustive: Annotated[
        bool, Option("--exhaustive", help="Try every stage count and location.")
    ] = False,
    start: Annotated[
        Start,
        Option(
            case_sensitive=False,
            help="How exactly the stage-by-stage start is calculated. "
            "The answer is always rigorous.",
        ),
    ] = Start.RIGOROUS,
    jobs: Jobs = 1,
) -> None:
    """Find the best stages, feed stages, reflux and anything else left free."""
    run(shared, "design", exhaustive=exhaustive, start=start.value, solver=shared.solver, jobs=jobs)


def simulate(shared: Shared) -> None:
    """Calculate what a fully specified column or process makes."""
    run(shared, "simulate", solver=shared.solver)


def limits(shared: Shared) -> None:
    """Find the minimum reflux, its pinches, and the minimum stages."""
    run(shared, "limits", solver=shared.solver)


def sensitivity(
    shared: Shared,
    of: Annotated[
        list[str],
        Option(
            metavar="PATH", help="A result to differentiate, such as reboiler.duty. Repeatable."
        ),
    ],
    wrt: Annotated[
        list[str] | None,
        Option(
            metavar="PATH",
            help="An input, such as specs.reflux.flow. Repeatable. By default, the "
            "specifications, the streams and the pressure are all taken.",
        ),
    ] = None,
    deviation: Annotated[
        list[str] | None,
        Option(metavar="PATH=VALUE", help="An input's standard deviation, with a unit or in %."),
    ] = None,
) -> None:
    """Calculate exact derivatives of results, and rank the inputs by effect."""
    deviations = by_path("--deviation", deviation or [], "feeds.main.flow=2 %")
    run(shared, "sensitivity", of=of, wrt=wrt, deviations=deviations, solver=shared.solver)


def sweep(
    shared: Shared,
    vary: Annotated[
        list[str],
        Option(
            metavar="PATH=FROM:TO:COUNT",
            help="An input and its values. It also takes a list, PATH=A,B,C, or a CSV file "
            "with a row for each point. Repeat it to make a grid.",
        ),
    ],
    of: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="A result to show, draw and write first. Repeatable."),
    ] = None,
    restart: Annotated[
        bool, Option("--restart", help="Replace the --csv file instead of carrying on.")
    ] = False,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Simulate or design a case at each point of a grid or a table of inputs."""
    run(
        shared,
        "sweep",
        vary=vary,
        of=of,
        csv=shared.csv,
        restart=restart,
        jobs=jobs,
        scheduler=scheduler,
        solver=shared.solver,
        inputs=[Path(item) for item in vary if "=" not in item or os.path.isfile(item)],
    )


def tradeoff(shared: Shared) -> None:
    """Find the least duty at every stage count, or the best feed stage."""
    run(shared, "tradeoff", solver=shared.solver)


def assay(
    shared: Shared,
    cut_point: Annotated[
        list[str] | None,
        Option(metavar="TEMPERATURE", help="A TBP temperature that parts the yields. Repeatable."),
    ] = None,
) -> None:
    """Convert, blend and cut petroleum assays, and give their yields."""
    run(shared, "assay", cut_points=cut_point or None)


def batch(shared: Shared) -> None:
    """Run a batch recipe, or find its best reflux policy."""
    if shared.solver != "bundled":
        raise InvalidCaseError(
            "--solver: a batch has its own optimiser. In Python, result.model() suits any other."
        )
    run(shared, "batch")


def compare(
    shared: Shared,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Compare with this model, in place of all that suit. Repeatable."
        ),
    ] = None,
) -> None:
    """Design under every property model that suits, to see how far they agree."""
    run(shared, "compare", models=model, solver=shared.solver)


def components(
    words: Annotated[
        list[str], Argument(metavar="WORD...", help="Names, formulas or CAS numbers.")
    ],
    as_json: AsJson = False,
) -> None:
    """Show the compound that each word names, its properties and their sources."""
    from savarit.studies.components import look_up

    result = look_up(words)
    print_result(result, as_json)
    raise Exit(InvalidCaseError.exit_code if result["refused"] else 0)


def fit(
    shared: Shared,
    data: Annotated[
        Path | None,
        Argument(metavar="[DATA.csv]", help="A table of measured T, P, x and, if it is known, y."),
    ] = None,
    pair: Annotated[
        tuple[str, str] | None,
        Option(metavar="FIRST SECOND", help="The two components; x is that of the first."),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="The parameters to fit, such as a,b,alpha. The default is b, or kij.",
        ),
    ] = None,
    temperature: Annotated[
        str | None,
        Option(metavar="VALUE", help="The temperature of a table that has no column T."),
    ] = None,
    solubility: Annotated[
        list[str] | None,
        Option(
            metavar="T, X, X",
            help="A temperature, and the first component's fraction in each of two liquids. "
            "Repeatable.",
        ),
    ] = None,
    azeotrope: Annotated[
        str | None,
        Option(
            metavar="T, X[, P]",
            help="A measured azeotrope: its temperature, the first component's fraction and "
            'its pressure, as in "92.7 degC, 0.25, 1 atm".',
        ),
    ] = None,
) -> None:
    """Fit binary parameters to measured boiling points, solubilities or an azeotrope."""
    run(
        shared,
        "fit",
        data=data,
        pair=pair,
        parameters=parameters,
        temperature=temperature,
        solubilities=solubility or (),
        azeotrope=azeotrope,
        inputs=[data],
    )


def flash(shared: Shared) -> None:
    """Show each feed's phases, properties, and bubble and dew points."""
    run(shared, "flash")


def map_(
    shared: Shared,
    entrainers: Annotated[
        bool,
        Option(
            help="Rank the solvents and the pressure swing that could break a binary azeotrope."
        ),
    ] = True,
) -> None:
    """Find the azeotropes, residue curves and distillation boundaries."""
    run(shared, "residue_map", entrainers=entrainers)


def sequence(
    shared: Shared,
    top: Annotated[
        int,
        Option(
            metavar="COUNT",
            help="Design this many of the arrangements that need least vapour. "
            "With 0, they are only screened.",
        ),
    ] = 3,
    only: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Design this arrangement instead, such as dividing-wall. Repeatable.",
        ),
    ] = None,
    jobs: Jobs = 1,
) -> None:
    """Rank the column arrangements that split a feed into its products."""
    run(shared, "sequence", top=top, only=only, solver=shared.solver, jobs=jobs)


def shortcut(shared: Shared) -> None:
    """Estimate a column by Fenske-Underwood-Gilliland, or an absorber by Kremser."""
    run(shared, "shortcut")


def states(
    shared: Shared,
    along: Annotated[
        str | None,
        Option(
            metavar="PATH=FROM:TO",
            help="Follow the states over this range of an input, and give its turning points.",
        ),
    ] = None,
) -> None:
    """Find a column's several steady states, and which are stable."""
    run(shared, "states", along=along, solver=shared.solver)


def step(
    shared: Shared,
    level: Annotated[
        str,
        Option(
            metavar="NAME",
            help="rigorous uses the property model throughout, semi-rigorous interpolates "
            "the enthalpies, and approximate interpolates the equilibrium too.",
        ),
    ] = "rigorous",
    lattice: Annotated[
        int | None,
        Option(
            metavar="POINTS",
            help="The points to interpolate between: 66, 231 (default), 861 or 5151.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="How to interpolate the equilibrium: distances, lines-3, lines-4, "
            "lines-12 (default), linear-fit, linear-fit-enthalpy or correlation.",
        ),
    ] = None,
    surface: Annotated[
        str | None,
        Option(
            metavar="NAME", help="How to interpolate the enthalpies: refined (default) or fitted."
        ),
    ] = None,
    mccabe_thiele: Annotated[
        bool,
        Option("--mccabe-thiele", help="Assume constant molar overflow. For binaries only."),
    ] = False,
    table: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Use a binary's measured tie lines in place of the model."),
    ] = None,
) -> None:
    """Step off the stages, by Ponchon-Savarit or McCabe-Thiele."""
    run(
        shared,
        "step",
        level=level.lower(),
        lattice=lattice,
        method=method and method.lower(),
        surface=surface and surface.lower(),
        mccabe_thiele=mccabe_thiele,
        table=table,
        inputs=[table],
    )


# The help lists those of a design job first, in its order, and then the others by name.
COMMANDS = (
    *(new, design, simulate, limits, sensitivity, sweep, tradeoff),
    *(assay, batch, compare, components, fit, flash, map_, sequence, shortcut, states, step),
)
