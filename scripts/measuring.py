"""What the benchmarks share: timing whole processes, and printing tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PO3 = {
    "farms": SHARED / "data/po3/lakselus_per_fisk.csv",
    "sites": SHARED / "data/po3/sites.csv",
    "seaway": SHARED / "data/po3/seaway_exact.csv",
    "temperature": SHARED / "data/po3/temperature_by_week.csv",
}
LICEDRIFT = [sys.executable, "-m", "licedrift"]


class Cost(NamedTuple):
    """What a process took."""

    seconds: float
    gigabytes: float  # peak resident memory


def measure(command: Sequence[object], folder: Path | None = None, **environment: str) -> Cost:
    """Run a command to its end. A failure shows its output and stops the benchmark."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=folder,
            env=os.environ | environment,
            stdout=output,
            stderr=output,
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{command[0]} failed:\n{output.read().decode()[-3000:]}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


def median_cost(command: Sequence[object], repeats: int, folder: Path | None = None) -> Cost:
    """The median time and the highest memory, after one run that fills the caches."""
    costs = sorted([measure(command, folder) for _ in range(repeats + 1)][1:])
    return Cost(costs[len(costs) // 2].seconds, max(cost.gigabytes for cost in costs))


def timed(work: Callable[[], Any]) -> float:
    """Seconds."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def show(rows: Mapping[str, object]) -> None:
    """Print named figures."""
    width = max(map(len, rows)) + 2
    for name, value in rows.items():
        if isinstance(value, Cost):
            value = f"{value.seconds:.2f} s, {value.gigabytes:.2f} GB"
        print(f"{name:<{width}}{f'{value:.4g}' if isinstance(value, float) else value}", flush=True)
