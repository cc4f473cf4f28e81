"""Time and memory of a rating sweep: python benchmarks/sweep.py [POINTS ...]

Each size runs in a process of its own, on one core, and writes a CSV. Every point is checked.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import machine

CASE = Path(__file__).parents[1] / "cases" / "ternary-rating.toml"


def measure(points: int) -> str:
    import savarit

    sweep, case = savarit.sweep, savarit.load(CASE)
    with tempfile.TemporaryDirectory() as folder:
        wall, cpu = time.perf_counter(), time.process_time()
        result = sweep(case, f"specs.reflux_ratio=1.5:4:{points}", csv=Path(folder) / "rows.csv")
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    solved = result["counts"]["solved"]
    return f"{points:7,} {solved:7,} {wall:8.2f} {cpu:7.2f} {megabytes:9.1f}"


def main() -> None:
    machine.use_one_thread()
    print(" points  solved   wall s   CPU s   peak MB")
    for points in [10] if machine.QUICK else map(int, sys.argv[1:] or (1000, 10000)):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(process.submit(measure, points).result(), flush=True)


if __name__ == "__main__":
    main()
