"""A program or a command line written for a release keeps working."""

import inspect
from functools import cache

import pytest
import typer.main
from frozen.released.interface import COMMANDS, PYTHON

import savarit
from savarit.cli import _application


def broken_calls(released, function):
    """The ways in which `function` refuses or misreads a call that `released` parameters allow."""
    was = inspect.signature(eval(f"lambda {released}: None")).parameters
    now = inspect.signature(function).parameters
    for place, old in enumerate(was.values()):
        new = now.get(old.name)
        if new is None:
            yield f"{old.name} is gone"
        elif new.kind not in (old.kind, new.POSITIONAL_OR_KEYWORD):
            yield f"{old.name} is now {new.kind.description}"
        elif old.kind < old.VAR_POSITIONAL and list(now).index(old.name) != place:
            yield f"{old.name} has another place"
        elif old.default is not old.empty and new.default != old.default:
            yield f"{old.name} has another default"
    for new in now.values():
        optional = new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        if new.name not in was and not optional:
            yield f"{new.name} is new and required"


@pytest.mark.parametrize("name", sorted({path.partition(".")[0] for path in PYTHON}))
def test_a_released_name_keeps_its_members_and_parameters(name):
    assert name in savarit.__all__
    public = getattr(savarit, name)
    # A Pyomo block's members are those of its data class.
    public = getattr(public, "_ComponentDataClass", public)
    for path, released in PYTHON.items():
        owner, _, member = path.partition(".")
        if owner != name:
            continue
        if released is not None:
            function = getattr(public, member) if member else public
            assert list(broken_calls(released, function)) == [], path
        elif member and not hasattr(public, member):
            assert any(member in inspect.get_annotations(base) for base in public.__mro__), path


@pytest.mark.parametrize(
    "changed",
    [lambda a: 0, lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0],
)
def test_a_broken_signature_is_noticed(changed):
    assert list(broken_calls("a, b=1", changed))


@cache
def commands():
    group = typer.main.get_command(_application())
    return {"savarit": group} | group.commands


def words(parameter):
    """A command-line parameter as released/interface.py writes it."""
    if not parameter.opts[0].startswith("-"):
        return ["ARGUMENT"] * parameter.required
    values = "" if parameter.is_flag else "=" + ",".join("_" * parameter.nargs)
    marks = "!" * parameter.required + "..." * parameter.multiple
    return [flag + values + marks for flag in parameter.opts]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_command_keeps_its_flags_and_requires_no_more(name):
    was = COMMANDS[name].split()
    now = [word for parameter in commands()[name].params for word in words(parameter)]
    assert {word.replace("!", "") for word in was} <= {word.replace("!", "") for word in now}
    assert {word for word in now if "!" in word} <= set(was)
    assert now.count("ARGUMENT") <= was.count("ARGUMENT")


def test_the_errors_keep_their_parents_and_exit_codes():
    errors = (savarit.InvalidCaseError, savarit.InfeasibleError, savarit.NotConvergedError)
    assert all(issubclass(error, savarit.SavaritError) for error in errors)
    assert issubclass(savarit.InvalidCaseError, ValueError)
    codes = {error.status: error.exit_code for error in errors}
    assert codes == {"invalid": 2, "infeasible": 3, "not_converged": 4}
