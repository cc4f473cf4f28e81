"""Print each dependency at the oldest version that pyproject.toml allows, as pip reads them."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    found = re.fullmatch(r"([\w.-]+)>=([\w.]+)(,[^;]*)?(;.*)?", requirement)
    if found is None:
        raise SystemExit(f"{requirement} has no floor. Write it as NAME>=VERSION.")
    print(f"{found[1]}=={found[2]}{found[4] or ''}")
