"""A wheel and an install from git both work away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(*arguments, **options):
    done = subprocess.run([str(a) for a in arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def wheel(source, folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source)
    return next(folder.glob("*.whl"))


def git_url(source, folder):
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "All")):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("origin", [wheel, git_url])
def test_an_installed_copy_designs_its_starter_case(origin, tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(ROOT / "savarit", source / "savarit")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    install = ("pip", "install", "--no-deps", "--no-build-isolation", "--target", target)
    run(sys.executable, "-m", *install, origin(source, tmp_path))

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    assert str(target) in run(sys.executable, "-c", "import savarit; print(savarit)", **away)
    savarit = shutil.which("savarit", path=target / "bin")
    (tmp_path / "case.toml").write_text(run(savarit, "new", **away), "utf-8")
    result = json.loads(run(savarit, "design", "case.toml", "--json", "--report", "r.html", **away))
    assert result["status"] == "solved"
    assert result["distillate"]["recovery"]["benzene"] == pytest.approx(0.974)
    assert (tmp_path / "r.html").stat().st_size > 0
