"""The results of a command that gives some figures, some tables and a page."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from licedrift.outputs.staging import refuse_existing, staged_folder
from licedrift.outputs.tables import write_csv

_MARK = "report.html"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def json_text(values: dict[str, Any]) -> str:
    """JSON in which a number that is missing is null."""
    return json.dumps(_plain(values), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def refuse_results(folder: Path | None, overwrite: bool) -> None:
    """Stop before any work if a folder has results already, or is a run's."""
    if folder:
        refuse_existing(folder, ["run.json"], overwrite=False, cure="since this is a run's folder")
        refuse_existing(folder, [_MARK], overwrite)


@dataclass(frozen=True)
class Results:
    """Figures in `summary`, and DataFrames in `tables`, each written as a CSV file of its name."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def __str__(self) -> str:
        shown = {
            name: "-" if value is None else f"{value:.4g}" if isinstance(value, float) else value
            for name, value in _plain(self.summary).items()
            if not isinstance(value, dict)
        }
        width = max(map(len, shown)) + 2
        return "\n".join(f"{name:<{width}}{value}" for name, value in shown.items())


def publish(
    results: Results,
    settings: Any,
    page: str,
    summary_name: str = "summary",
    more: Mapping[str, bytes] | None = None,
    optional: Sequence[str] = (),
) -> None:
    """Write a page, the summary, the tables and any `more` files into the settings' `out`.

    `optional` tables are those of other settings. Any from earlier results must not stay.
    """
    files = {_MARK: page.encode(), f"{summary_name}.json": json_text(results.summary).encode()}
    files |= more or {}
    names = [*files, *(f"{table}.csv" for table in {*results.tables, *optional})]
    settings.refuse_replacing_inputs(settings.out / name for name in names)
    with staged_folder(settings.out, names, settings.overwrite) as stage:
        for file, content in files.items():
            (stage / file).write_bytes(content)
        for table, rows in results.tables.items():
            write_csv(stage / f"{table}.csv", rows)
