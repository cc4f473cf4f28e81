"""Plugs in the kind that docs/architecture.md writes out, and those in ``further``."""

import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

HERE = Path(__file__).parent
FOLDERS = ("models/stages", "models/units", "check/stages", "check/units")


@pytest.fixture(scope="module", autouse=True)
def plugged_in(tmp_path_factory):
    """As if the files lay in the package's own folders."""
    root = tmp_path_factory.mktemp("kinds")
    page = (HERE.parents[1] / "docs" / "architecture.md").read_text("utf-8")
    for name, text in re.findall(r"^```python\n# savarit/(\S+)\n(.*?)^```", page, re.S | re.M):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        for folder in FOLDERS:
            package = import_module("savarit." + folder.replace("/", "."))
            further = [str(root / folder), str(HERE / "further" / folder)]
            patch.setattr(package, "__path__", [*package.__path__, *further])
        yield
    for name, module in list(sys.modules.items()):
        if name.startswith("savarit.") and str(module.__file__).startswith((str(root), str(HERE))):
            del sys.modules[name]
