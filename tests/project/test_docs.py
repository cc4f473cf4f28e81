"""Every command and Python block of the docs runs, and every link leads somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    return [line[2:] for line in lines if line.startswith("$ ")]


def run(arguments, folder, environment=(), **options):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        arguments,
        cwd=folder,
        env=os.environ | {"PATH": path} | dict(environment),
        capture_output=True,
        text=True,
        **options,
    )
    assert done.returncode == 0, f"{arguments}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) or blocks(p, "python")], ids=lambda p: p.name
)
def test_the_page_runs(page, tmp_path):
    for name in ("cases", "examples", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for command in commands(page):
        run(command, tmp_path, shell=True)
    if script := "\n".join(blocks(page, "python")):
        (tmp_path / "page.py").write_text(script, "utf-8")
        run([sys.executable, "page.py"], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_named_files_exist(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)
    links = [page.parent / link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    named = re.findall(r"[` ]((?:benchmarks|cases|examples)/[\w./-]+\.(?:py|toml|csv))", text)
    assert [path for path in (*links, *(ROOT / name for name in named)) if not path.exists()] == []


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


BENCHMARKS = sorted(
    {
        command
        for page in PAGES
        for command in re.findall(r"`(python benchmarks/[^`]+)`", page.read_text("utf-8"))
    }
)


@pytest.mark.slow
@pytest.mark.parametrize("command", BENCHMARKS)
def test_the_benchmark_runs(command):
    if "speed.py" in command:
        pytest.importorskip("stages")
    assert re.search(r"\d", run(command, ROOT, {"QUICK_BENCHMARKS": "1"}, shell=True))


def test_every_benchmark_has_its_command_in_the_docs():
    scripts = [p for p in (ROOT / "benchmarks").glob("*.py") if "__main__" in p.read_text("utf-8")]
    assert {p.name for p in scripts} == {Path(command.split()[1]).name for command in BENCHMARKS}
