"""What every benchmark shares: one thread, a line that names the hardware, and the quick mode."""

import os
import platform
from itertools import islice
from pathlib import Path

QUICK = bool(os.environ.get("QUICK_BENCHMARKS"))


def some(items, count=1):
    """All the items or, in the quick mode that the tests run, the first few."""
    return list(islice(items, count if QUICK else None))


def use_one_thread() -> None:
    """Call before NumPy is imported."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[name] = "1"


def described() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
