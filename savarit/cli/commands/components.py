"""``savarit components``."""

from typing import Annotated

import typer

from savarit.cli.terminal import print_json, print_result
from savarit.errors import InvalidCaseError


def command(
    words: Annotated[
        list[str], typer.Argument(metavar="WORD...", help="Names, formulas or CAS numbers.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON, in SI units.")] = False,
) -> None:
    """Show the compound that each word names, its properties and their sources."""
    from savarit.studies.components import components

    result = components(words)
    if as_json:
        print_json(result.to_dict())
    else:
        print_result(result)
    raise typer.Exit(InvalidCaseError.exit_code if result["refused"] else 0)
