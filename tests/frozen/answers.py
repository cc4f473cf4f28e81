"""What is kept of an answer, and how far it may move.

`answers/NAME.json` holds the key figures of the problem NAME. They are Savarit's own earlier
answers: they show that nothing has moved, and tests/validation shows that it is right.
"""

import json
import os
import pickle
import re
from functools import cache
from pathlib import Path

import pytest
from frozen.problems import PROBLEMS

HERE = Path(__file__).parent

_COLUMN = r"""stages | (reflux|boilup)_ratio | cost\.total | size\.diameter
    | (feeds|draws|exchangers)\.[^.]+\.stage | (feeds|draws)\.[^.]+\.flow
    | distillate\.flow | (distillate|bottoms)\.composition\..+
    | (condenser|reboiler)\.(duty|temperature)"""
_FIGURES = re.compile(
    rf"""status | objective | optimality | best | reflux_factor | fractional_stages
    | time | energy | (still|cuts\.[^.]+)\.amount
    | minimum_(reflux|stages) | flexibility\.fraction
    | (columns\.[^.]+(\.(?!case\.)[a-z_]+)?\. | scenarios\.[^.]+\.)?({_COLUMN})
    | arrangements\.\d+\.(name|minimum_vapor|objective|columns\.[^.]+\.stages)
    | azeotropes\.\d+\.(temperature|stability|composition\..+) | pinches\.\d+\.kind
    | pair\.b\.\d | derivatives\..+ | points\.[0-2]\.(stages|reboiler\.duty)""",
    re.VERBOSE,
)

# Newton's method ends near 1e-10 and the check allows 1e-8, so 1e-6 is beyond any solver's noise.
SOLVED = 1e-6
# An optimum is flat: where the objective is known to 1e-6, its place is known to the root of that.
OPTIMIZED = 1e-3
# A mole fraction or a slope below this is zero.
NEGLIGIBLE = 1e-9
_STUDIES_THAT_ONLY_SOLVE = ("simulate", "shortcut", "map", "sensitivity", "sweep")
# A design seeks these only for a few times its own duration, so a busy machine may leave them null.
_ON_A_BUDGET = ("minimum_reflux", "reflux_factor")


@cache
def solved(name):
    """The answer of a frozen problem. Tests share it, so that each is solved once in a run.

    Workers pass their answers to each other through a folder that is new for each run.
    """
    if not (folder := os.environ.get("SOLVED_IN_THIS_RUN")):
        return PROBLEMS[name]()
    saved = Path(folder, name.replace("/", " "))
    if saved.exists():
        return pickle.loads(saved.read_bytes())
    result = PROBLEMS[name]()
    unfinished = Path(folder, str(os.getpid()))
    unfinished.write_bytes(pickle.dumps(result))
    unfinished.replace(saved)
    return result


def _leaves(node, path=()):
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, (*path, str(key)))
    elif node is not None:
        yield ".".join(path), node


def figures(data):
    return {
        path: float(f"{value:.9g}") if isinstance(value, float) else value
        for path, value in _leaves(data)
        if _FIGURES.fullmatch(path)
    }


def file_of(name):
    return HERE / "answers" / f"{name}.json"


def moved(name, data):
    """One line for each frozen figure that the result's `data` no longer gives."""
    if not file_of(name).exists():
        return [f"it is not frozen yet: run python tests/frozen/refreeze.py {name}"]
    only_solved = data["study"] in _STUDIES_THAT_ONLY_SOLVE and not data.get("objective")
    found, lines = dict(_leaves(data)), []
    for path, was in json.loads(file_of(name).read_text("utf-8")).items():
        if path in _ON_A_BUDGET and _ran_out_of_time(data):
            continue
        tolerance = SOLVED if only_solved or path.endswith("objective") else OPTIMIZED
        wanted = pytest.approx(was, rel=tolerance, abs=NEGLIGIBLE) if type(was) is float else was
        if (now := found.get(path)) != wanted:
            numbers = type(was) is float and was and isinstance(now, float)
            lines.append(
                f"{path}: {was} -> {now}" + (f" ({now / was - 1:+.1e})" if numbers else "")
            )
    return lines


def _ran_out_of_time(data):
    return any(
        warning.startswith("The minimum reflux was not found") and "time limit" in warning
        for warning in data["warnings"]
    )


def freeze(name, data):
    file_of(name).parent.mkdir(parents=True, exist_ok=True)
    file_of(name).write_text(json.dumps(figures(data), indent=0) + "\n", "utf-8")


# The keys below these are names that the user chose.
_NAMED = re.compile(
    r"(mass_)?composition|component_(mass_)?flow|recovery|[xy]|feeds|draws|exchangers|changeovers"
    r"|components|columns|products|locations|volatility|k_values|(absorption|stripping)_factors"
)


def keys(node, path=()):
    """Every key of a result's data, with * for a name and for a place in a list."""
    found = {".".join(path)} if path and path[-1] != "*" else set()
    if isinstance(node, list):
        children = [("*", item) for item in node]
    elif isinstance(node, dict) and path[-1:] != ("case",):
        named = path and _NAMED.fullmatch(path[-1])
        children = [("*" if named else key, value) for key, value in node.items()]
    else:
        children = []
    return found.union(*(keys(value, (*path, key)) for key, value in children))


@cache
def _released_keys():
    return json.loads((HERE / "released" / "result-keys.json").read_text("utf-8"))


def lost_keys(name, data):
    """The released keys that `data` lacks. Each key is listed under one problem that has it."""
    tables = _released_keys().get(name, {})
    wanted = {f"{table}.{key}".lstrip(".") for table in tables for key in tables[table]}
    return sorted(wanted - keys(data))


def assert_unmoved(name, result):
    data = result.to_dict()
    faults = moved(name, data) + [
        f"the released key {key} is lost" for key in lost_keys(name, data)
    ]
    assert not faults, "\n".join([f"{name} has moved:", *faults])
