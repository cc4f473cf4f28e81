"""A design through a solver that Pyomo drives. Shell scripts stand in for broken or old IPOPTs."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import savarit

CASE = savarit.Case(
    thermo={"model": "constant-alpha", "volatility": {"a": 4, "b": 1}},
    column={"stages": {"min": 5, "max": 8}},
    feeds={"main": {"flow": 1, "composition": {"a": 0.5, "b": 0.5}, "q": 1}},
    specs={"distillate.composition.a": {"min": 0.9}, "bottoms.composition.b": {"min": 0.9}},
)


@pytest.fixture
def install_ipopt(tmp_path, monkeypatch):
    if os.name != "posix":
        pytest.skip("the stand-in is a shell script")
    from pyomo.common import Executable

    def install(body):
        script = tmp_path / "ipopt"
        script.write_text(
            f'#!/bin/sh\ncase "$1" in -v*|--v*) echo Ipopt 3.13.2; exit;; esac\n{body}'
        )
        script.chmod(0o755)
        Executable("ipopt").rehash()

    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        yield install
    Executable("ipopt").rehash()


def test_an_ipopt_that_does_not_run_is_refused_with_its_words(install_ipopt):
    install_ipopt("echo libgfortran is missing; exit 127")
    with pytest.raises(savarit.InvalidCaseError, match=r"'ipopt' does not run.*libgfortran"):
        savarit.design(CASE, solver="ipopt")


@pytest.mark.slow
def test_options_reach_an_old_ipopt_in_a_file(install_ipopt, tmp_path):
    """IPOPT 3.13 knows most of its options only from an option file."""
    pounce = shutil.which("pounce", path=Path(sys.executable).parent) or pytest.skip("no POUNCE")
    install_ipopt(f"""
        case "$* $ipopt_options" in *acceptable_iter*|*bound_mult_init*) exit 1;; esac
        for word in "$@"; do
            case $word in option_file_name=*) cat "${{word#*=}}" >> "{tmp_path}/options";; esac
        done
        exec "{pounce}" "$@"
    """)
    found = savarit.design(CASE, solver="ipopt")
    assert "acceptable_iter 5" in (tmp_path / "options").read_text()
    assert found["solver.route"] == "ipopt"
    assert found["objective"] == pytest.approx(savarit.design(CASE)["objective"])


def test_a_solver_that_was_not_needed_is_not_named(install_ipopt):
    install_ipopt("exit 127")
    fixed = {"column.stages": 8, "feeds.main.stage": 4}
    fixed |= {"specs.distillate.composition.a": 0.9, "specs.bottoms.composition.b": 0.9}
    assert savarit.simulate(CASE.updated(fixed), solver="ipopt")["solver.route"] == "newton"


def test_a_linear_solver_is_bad_input():
    pytest.importorskip("highspy")
    with pytest.raises(savarit.InvalidCaseError, match="'highs' cannot take a column's nonlinear"):
        savarit.design(CASE, solver="highs")
