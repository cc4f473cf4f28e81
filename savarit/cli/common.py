"""The flags that every study takes, and the way from a case file to printed and saved results."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import savarit
from savarit.cli import terminal
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.report.files import require_writable, same_file, write_atomically
from savarit.watch import watching

if TYPE_CHECKING:
    from savarit.case import Case
    from savarit.report.result import Result

_EXIT_CODES = {
    error.status: error.exit_code
    for error in (InvalidCaseError, InfeasibleError, NotConvergedError)
}


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


AsJson = Annotated[bool, _flag("--json", None, "Print only JSON, in SI units.")]


@dataclasses.dataclass(frozen=True)
class Shared:
    """The case file and the common flags. Each field is one command-line parameter."""

    case: Annotated[Path, typer.Argument(metavar="CASE", help="A case file, TOML or JSON.")]
    settings: Annotated[
        list[str] | None,
        _flag(
            "--set",
            "PATH=VALUE",
            "Change a value of the case, as in 'column.pressure=2 bar'. "
            "With nothing after the =, the key is removed. Repeatable.",
        ),
    ] = None
    scenario: Annotated[
        str | None, _flag("--scenario", "NAME", "Take just this one of the case's scenarios.")
    ] = None
    json: AsJson = False
    report: Annotated[
        Path | None,
        _flag("--report", "FILE.html", "Write a report with figures, which opens offline."),
    ] = None
    output: Annotated[Path | None, _flag("--output", "FILE.json", "Save the result as JSON.")] = (
        None
    )
    csv: Annotated[
        Path | None,
        _flag("--csv", "FILE", "Write the stage profile, or the study's own table, as CSV."),
    ] = None
    streams_csv: Annotated[
        Path | None, _flag("--streams-csv", "FILE", "Write the feeds and products as CSV.")
    ] = None
    solver: Annotated[
        str,
        _flag(
            "--solver",
            "NAME",
            "The optimiser to use: bundled (the default), cyipopt, "
            "ipopt or the name of a Pyomo solver.",
        ),
    ] = "bundled"
    time_limit: Annotated[
        float | None,
        _flag(
            "--time-limit",
            "SECONDS",
            "Stop after this long, and give the best checked answer so far.",
        ),
    ] = None

    def outputs(self) -> dict[str, Path]:
        paths = {
            "--output": self.output,
            "--csv": self.csv,
            "--streams-csv": self.streams_csv,
            "--report": self.report,
        }
        return {flag: path for flag, path in paths.items() if path is not None}


def interruption() -> NotConvergedError:
    return NotConvergedError("Interrupted before the answer was ready.")


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of ``Shared`` in place of a command's parameter ``shared``."""
    own = dict(inspect.signature(command, eval_str=True).parameters)
    common = inspect.signature(Shared).parameters if own.pop("shared", None) else {}

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        for parameter in shown:
            _require_given(parameter, arguments[parameter.name])
        if common:
            arguments["shared"] = Shared(**{name: arguments.pop(name) for name in common})
        try:
            command(**arguments)
        except KeyboardInterrupt:
            raise interruption() from None  # Typer would exit without a word.

    shown = [*own.values(), *common.values()]
    shown.sort(key=lambda parameter: parameter.name != "case")  # The first argument is the case.
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    expanded.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in shown]
    )
    return expanded


def _require_given(parameter: inspect.Parameter, value: Any) -> None:
    """Typer 0.16 with Click 8.3 or later passes a missing argument on as None."""
    if parameter.default is parameter.empty and value in (None, [], ()):
        shown = parameter.annotation.__metadata__[0]
        is_option = isinstance(shown, typer.models.OptionInfo)
        missing = f"option '--{parameter.name}'" if is_option else f"argument '{shown.metavar}'"
        raise InvalidCaseError(f"Missing {missing}. See --help.")


def run(
    shared: Shared,
    study: str,
    *,
    inputs: Iterable[Path | None] = (),
    **options: Any,
) -> None:
    """Load the case, run a study on it under the time limit, then save and print its result.

    ``study`` names a function of ``savarit``, which takes the ``options``. One that is given the
    ``csv`` writes it as it goes. ``inputs`` are further files that it reads, which no output may
    replace.
    """
    outputs = shared.outputs()
    _require_safe_outputs(outputs, [shared.case, *(path for path in inputs if path)])
    overrides = by_path("--set", shared.settings or [], "column.pressure=2 bar")
    if shared.time_limit is not None and not shared.time_limit > 0:
        raise InvalidCaseError(f"--time-limit: give seconds above 0, not {shared.time_limit:g}.")
    with (
        terminal.stray_output_diverted(),
        terminal.progress_line() as progress,
        watching(shared.time_limit, progress),
    ):
        from savarit.case import load

        case = load(shared.case, overrides)
        _require_safe_outputs(outputs, [Path(name) for name in case._files])
        case = case if shared.scenario is None else case.scenario(shared.scenario)
        with _naming_components(case):
            result = getattr(savarit, study)(case, **options)
    if "csv" in options:
        outputs.pop("--csv", None)
    _deliver(result, outputs, shared.json)
    raise typer.Exit(_EXIT_CODES.get(result["status"], 0))


@contextmanager
def _naming_components(case: "Case") -> Iterator[None]:
    """Let a failure say what each word was read as, since a wrong compound may be its cause."""
    try:
        yield
    except (InfeasibleError, NotConvergedError) as error:
        from savarit.thermo.components import described

        with suppress(InvalidCaseError):
            error.details.setdefault("thermo", described(case.thermo))
        raise


def by_path(flag: str, settings: list[str], example: str) -> dict[str, str]:
    """Split each PATH=VALUE of a flag. Of two settings of one path, the later holds."""
    from savarit.case.words import split_setting

    values: dict[str, str] = {}
    for setting in settings:
        path, equals, text = split_setting(setting)
        if not equals or not path:
            raise InvalidCaseError(
                f"{flag}: '{setting}' is not PATH=VALUE. Write it as {flag} '{example}'."
            )
        values.pop(path, None)
        values[path] = text
    return values


def _require_safe_outputs(outputs: dict[str, Path], inputs: list[Path]) -> None:
    taken = [(path, "an input of this run") for path in inputs]
    for flag, path in outputs.items():
        require_writable(path, flag)
        for other, use in taken:
            if same_file(path, other):
                raise InvalidCaseError(f"{flag}: '{path}' is {use}. Name another file.")
        if path.suffix.lower() == ".toml":
            raise InvalidCaseError(
                f"{flag}: '{path}' ends in .toml, so it may be a case file. Name another file."
            )
        taken.append((path, f"also the file of {flag}"))


def _deliver(result: "Result", outputs: dict[str, Path], as_json: bool) -> None:
    """Write the files and print the result. A file that fails loses neither the others nor it."""
    failures = []
    for flag, path in outputs.items():
        try:
            _write(result, flag, path)
        except InvalidCaseError as error:
            failures.append(f"{flag}: {error.message}")
    if failures and as_json:
        raise InvalidCaseError(" ".join(failures), {"result": result.to_dict()})
    terminal.print_result(result, as_json)
    if failures:
        raise InvalidCaseError(" ".join(failures))


def _write(result: "Result", flag: str, path: Path) -> None:
    from savarit.report import contents

    if flag == "--output":
        result.save(path)
    elif flag == "--report":
        result.report(path)
    elif flag == "--csv":
        write_atomically(path, contents.study_csv(result))
    else:
        write_atomically(path, contents.streams_csv(result))
