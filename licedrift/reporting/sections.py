"""A page of sections, each with some words, a figure and a table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from licedrift.reporting import style
from licedrift.reporting.html import render


def section(
    heading: str, text: str = "", figure: Axes | None = None, table: pd.DataFrame | None = None
) -> dict[str, Any]:
    """One section. Call it where its figure was drawn, within style.styled()."""
    table = pd.DataFrame() if table is None else table
    return {
        "heading": heading,
        "text": text,
        "image": figure and style.embedded(style.png(figure)),
        "columns": [
            name[0].upper() + name[1:].replace("_", " ") for name in map(str, table.columns)
        ],
        "numeric": [kind.kind in "iuf" for kind in table.dtypes],
        "rows": list(table.itertuples(index=False)),
    }


def page(
    title: str,
    sections: Sequence[dict[str, Any]],
    tiles: Sequence[tuple[str, str]] = (),
    warnings: Sequence[str] = (),
    label: str = "",
) -> str:
    """The page. `tiles` are its few main figures, each with its meaning."""
    return render(
        "sections.html", title=title, sections=sections, tiles=tiles, warnings=warnings, label=label
    )


def synthetic_label(*names: Any) -> str:
    """What a page must say if any of some inputs' names calls itself synthetic."""
    synthetic = any("synthetic" in str(name).lower() for name in names)
    return "Synthetic data: not a result for real farms" if synthetic else ""


def panels(title: str, rows: int, columns: int, height: float, **options: Any) -> list[Axes]:
    """A figure's plots, row by row, with no frames."""
    axes = list(
        style.new_figure(height, title).subplots(rows, columns, squeeze=False, **options).flat
    )
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
    return axes
