"""The ``savarit`` command: runs a subcommand, and turns each failure into one message."""

import gc
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from savarit import __version__
from savarit.cli.commands import COMMANDS
from savarit.cli.common import interruption, with_shared_flags
from savarit.cli.terminal import prepare_streams, print_failure, print_text
from savarit.errors import InvalidCaseError, SavaritError

# Typer exports no name for the parent of its usage errors, and has moved it between versions.
_UsageError: Any = typer.BadParameter.__base__


def program() -> int:
    """The whole process. Collecting garbage during imports and at exit would add a fifth to it."""
    gc.set_threshold(200_000)
    code = main()
    gc.freeze()
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    as_json = "--json" in words
    prepare_streams()
    try:
        return _application()(words, prog_name="savarit", standalone_mode=False) or 0
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "savarit"
        fault = error.format_message().rstrip()
        stop = "" if fault.endswith((".", "?", "?)")) else "."
        message = f"{fault}{stop} See '{command} --help'."
        return print_failure(InvalidCaseError(message), as_json)
    except SavaritError as error:
        return print_failure(error, as_json)
    except KeyboardInterrupt:
        return print_failure(interruption(), as_json)
    except Exception as error:
        # A program that reads the JSON gets its answer; the traceback is for the bug report.
        print_failure(SavaritError(f"Savarit has a bug; please report it: {error!r}"), as_json)
        raise


def _application() -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback()(_root)
    for command in COMMANDS:
        name = command.__name__.removesuffix("_")
        summary = (command.__doc__ or "").partition("\n")[0]  # Left to Typer, it is cut short.
        application.command(name, short_help=summary)(with_shared_flags(command))
    return application


def _print_version(wanted: bool) -> None:
    if wanted:
        print_text(f"savarit {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Design distillation columns, with no initial guesses.

    \b
    To begin:
      savarit new > case.toml
      savarit design case.toml --report design.html

    Exit codes: 0 solved, 2 invalid input, 3 infeasible, 4 not converged.
    """
