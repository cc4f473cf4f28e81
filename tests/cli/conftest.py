from typing import NamedTuple

import pytest

from savarit.cli import main

RATING = """
title = "Δ splitter"
[thermo]
components = ["a", "b"]
model = "constant-alpha"
volatility = { a = 2.5, b = 1 }
[column]
stages = 10
[feeds.main]
flow = "100 lbmol/h"
composition = { a = 0.5, b = 0.5 }
q = 1
stage = 5
[specs]
reflux_ratio = 3
distillate.flow = "40 lbmol/h"
"""


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def savarit_command(tmp_path, monkeypatch, capfd):
    """Runs a command line in this process, in an empty folder but for rating.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rating.toml").write_text(RATING, encoding="utf-8")
    return lambda *words: Run(main(words), *capfd.readouterr())
