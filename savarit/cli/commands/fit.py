"""``savarit fit``."""

from pathlib import Path
from typing import Annotated

import typer

from savarit.cli.common import Shared, run


def command(
    shared: Shared,
    data: Annotated[
        Path | None, typer.Argument(metavar="[DATA.csv]", help="Measured T, P, x and, if known, y.")
    ] = None,
    pair: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FIRST SECOND", help="The two components; x is that of the first."),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Which to fit: a,b,alpha or kij. Default: b or kij."),
    ] = None,
    temperature: Annotated[
        str | None, typer.Option(metavar="VALUE", help="For a table without a column T.")
    ] = None,
    solubility: Annotated[
        list[str] | None,
        typer.Option(
            metavar="T, X, X", help="The first's fraction in each of two liquids. Repeats."
        ),
    ] = None,
    azeotrope: Annotated[
        str | None, typer.Option(metavar="T, X[, P]", help='As "92.7 degC, 0.25, 1 atm".')
    ] = None,
) -> None:
    """Fit binary parameters to measured boiling, solubilities or an azeotrope."""
    import savarit

    run(
        shared,
        lambda case: savarit.fit(
            case,
            data,
            pair=pair,
            parameters=parameters,
            temperature=temperature,
            solubilities=solubility or (),
            azeotrope=azeotrope,
        ),
        inputs=[data],
    )
