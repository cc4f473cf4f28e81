"""The flowsheet examples from a cold start, each in a process of its own, as a Markdown table.

python benchmarks/flowsheets.py
"""

import json
import runpy
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
NAMES = ("extractive", "pressure_swing", "reactor")
TARGET_SECONDS = 30


def run(name: str) -> None:
    """Imports, the building of the model and its optimisation all count."""
    import savarit

    result = savarit.optimize(runpy.run_path(str(EXAMPLES / f"{name}.py"))["build"]())
    stages = " and ".join(str(column["stages"]) for column in result["columns"].values())
    tried = len(result["solver.designs_tried"])
    print(json.dumps([stages, result["objective"], tried, time.process_time()]))


def main() -> int:
    print("| Example | Stages | Cost, $ a year | Designs tried | CPU time, s | Wall time, s |")
    print("|---|---|---|---|---|---|")
    slowest = 0.0
    for name in NAMES:
        started = time.perf_counter()
        output = subprocess.check_output([sys.executable, __file__, name], text=True)
        wall = time.perf_counter() - started
        stages, cost, tried, cpu = json.loads(output)
        print(f"| {name} | {stages} | {cost:,.0f} | {tried} | {cpu:.1f} | {wall:.1f} |")
        slowest = max(slowest, cpu)
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(run(sys.argv[1]) if sys.argv[1:] else main())
