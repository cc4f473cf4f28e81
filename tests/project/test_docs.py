"""The commands and code of the docs run and print what is quoted, and nothing is left out."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import savarit
from savarit.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """The language, the title and the text of each fenced block, in order."""
    fenced = r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```'
    return re.findall(fenced, page.read_text("utf-8"), re.S | re.M)


def commands(console):
    """Each command of a listing, with the output that the listing quotes for it."""
    listed = re.split(r"^\$ ", console.replace("\\\n", " "), flags=re.M)[1:]
    return [entry.partition("\n")[::2] for entry in listed]


def assert_quotes(printed, quoted):
    """Three dots stand for anything. Spaces and line breaks depend on the terminal's width."""
    pieces = (re.escape(" ".join(piece.split())) for piece in quoted.split("..."))
    assert re.search(".*".join(pieces), " ".join(printed.split())), f"{quoted}\n{printed}"


def run(arguments, folder, environment=(), exit_code=0, **options):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        arguments,
        cwd=folder,
        env=os.environ | {"PATH": path} | dict(environment),
        capture_output=True,
        text=True,
        **options,
    )
    shown = f"{arguments}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    assert done.returncode == exit_code, shown
    return done.stderr if exit_code else done.stdout


@pytest.fixture
def reader(page, tmp_path, monkeypatch, capfd, pyomo_solvers_restored):
    """Runs a page's commands and its script beside a copy of the cases, and gives their output.

    The README's commands, and any that redirects its output, get a real shell. The others run in
    this process, since imports and compiling would take most of their time.
    """
    for name in ("cases", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)

    def follow(command, exit_code=0):
        program, *words = shlex.split(command)
        if page.name == "README.md" or ">" in words:
            return run(command, tmp_path, exit_code=exit_code, shell=True)
        capfd.readouterr()
        if program == "python":
            runpy.run_path(*words, run_name="__main__")
        else:
            assert (program, main(words)) == ("savarit", exit_code), command
        printed = capfd.readouterr()
        return printed.err if exit_code else printed.out

    return follow


RUNNABLE = [p for p in PAGES if any(block[0] in ("console", "python") for block in blocks(p))]


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda p: p.name)
def test_the_page_runs(page, reader):
    """As a reader follows it. A TOML block with a title is added to the file of that name."""
    script, output = [], []
    for language, title, text in blocks(page):
        if language == "toml" and title:
            with open(title, "a", encoding="utf-8") as file:
                file.write(text)
        elif language == "console":
            for command, quoted in commands(text):
                code = 3 if quoted.startswith("Infeasible:") else 0
                assert_quotes(reader(command, code), quoted)
        elif language == "python":
            script.append(text)
        elif title == "Output":
            output.append(text)
    if script:
        Path("page.py").write_text("\n".join(script), "utf-8")
        assert_quotes(reader("python page.py"), "...".join(output))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_named_files_exist(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)
    links = [page.parent / link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    named = re.findall(r"[` ]((?:benchmarks|cases|examples)/[\w./-]+\.(?:py|toml|csv))", text)
    assert [path for path in (*links, *(ROOT / name for name in named)) if not path.exists()] == []


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_navigation_has_every_page():
    listed = re.findall(r"[\w-]+\.md$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def test_the_gallery_has_every_case_and_example():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    patterns = ("cases/**/*.toml", "cases/**/*.csv", "examples/*.py")
    names = [path.relative_to(ROOT).as_posix() for p in patterns for path in ROOT.glob(p)]
    # The 36 ternary designs are one series, and share a row.
    names = {re.sub(r"ternary/case-\d\d", "ternary/case-02", name) for name in names}
    assert sorted(name for name in names if f"](../{name})" not in gallery) == []


def test_the_api_reference_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: savarit\.(\w+)$", page, re.M)) == sorted(savarit.__all__)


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
