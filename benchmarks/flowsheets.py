"""The flowsheet examples from a cold start, each in a process of its own, as a Markdown table.

python benchmarks/flowsheets.py
"""

import json
import runpy
import subprocess
import sys
import time
from pathlib import Path

import machine

EXAMPLES = Path(__file__).parents[1] / "examples"
NAMES = ("reactor", "extractive", "pressure_swing")


def run(name: str) -> None:
    """Imports, the building of the model and its optimisation all count."""
    import savarit

    result = savarit.optimize(runpy.run_path(str(EXAMPLES / f"{name}.py"))["build"]())
    stages = " and ".join(str(column["stages"]) for column in result["columns"].values())
    tried = len(result["solver.designs_tried"])
    print(json.dumps([stages, result["objective"], tried, time.process_time()]))


def main() -> None:
    print("| Example | Stages | Cost, $ a year | Designs tried | CPU time, s | Wall time, s |")
    print("|---|---|---|---|---|---|")
    for name in machine.some(NAMES):
        started = time.perf_counter()
        output = subprocess.check_output([sys.executable, __file__, name], text=True)
        wall = time.perf_counter() - started
        stages, cost, tried, cpu = json.loads(output)
        print(f"| {name} | {stages} | {cost:,.0f} | {tried} | {cpu:.1f} | {wall:.1f} |")


if __name__ == "__main__":
    sys.exit(run(sys.argv[1]) if sys.argv[1:] else main())
