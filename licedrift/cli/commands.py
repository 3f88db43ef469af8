"""The commands: for each, its settings, the function that does the work, and what it prints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from grids.declaring import Declared
from licedrift.settings import DemoSettings, OceanSettings, ReportSettings, RunSettings


@dataclass(frozen=True)
class Command:
    """One command. `tell` prints its function's result, and gives the exit code."""

    name: str
    summary: str
    function: str
    settings: type[Declared]
    tell: Callable[[Any], int]
    positional: str | None = None  # a setting; without one, a TOML file may stand there


def _tell_run(run: Any) -> int:
    budget = run.budget
    released = budget.pop("released")
    fates = ", ".join(
        f"{larvae / (released or 1):.1%} {fate.replace('_', ' the ')}"
        for fate, larvae in budget.items()
    )
    print(f"Of {released:,.0f} larvae released: {fates}.")
    page = run.folder / "report.html"
    print(f"The results are in {run.folder}" + (f"; open {page}" if page.exists() else ""))
    return 0


def _tell_inspection(inspection: Any) -> int:
    print(inspection)
    return 0


def _tell_path(path: Any) -> int:
    print(f"Wrote {path}")
    return 0


COMMANDS = [
    Command("demo", "run a synthetic case in Hardangerfjord", "demo", DemoSettings, _tell_run),
    Command(
        "run", "track larvae: density maps and connectivity", "run", RunSettings, _tell_run
    ),
    Command(
        "inspect", "say what ocean files hold, and whether they can drive a run",
        "inspect", OceanSettings, _tell_inspection, positional="ocean",
    ),
    Command(
        "report", "make a finished run's report and maps anew",
        "report", ReportSettings, _tell_path, positional="run",
    ),
]  # fmt: skip
