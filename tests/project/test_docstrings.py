"""Every public name has a docstring that covers its arguments, and whose example runs."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest

import savarit

ROOT = Path(__file__).parents[2]
FUNCTIONS = [name for name in savarit.__all__ if name.islower()]
# The kinds of error share the example of their base class.
WITH_EXAMPLES = [n for n in savarit.__all__ if n == "SavaritError" or not n.endswith("Error")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_describes_each_argument(name):
    function = getattr(savarit, name)
    section = re.search(r"^Args:\n(.*?)\n\n", inspect.getdoc(function), re.S | re.M)
    described = re.findall(r"^    (\w+):", section[1], re.M) if section else []
    assert sorted(described) == sorted(inspect.signature(function).parameters)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch, pyomo_solvers_restored):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(savarit, name))
    example = doctest.DocTestParser().get_doctest(
        text, {"savarit": savarit, "pyo": pyo}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted > 0 and failed == 0
