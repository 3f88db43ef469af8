"""A run's report: report.html, and the weekly maps beside it."""

import tempfile
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from connectivity.network import strengths
from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from infestation.farm_series.lice_limit import in_norway
from infestation.validation.classes import CLASS_LIMITS
from licedrift.outputs.staging import staged_folder
from licedrift.reporting import style
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.html import render
from licedrift.reporting.kept_weeks import KeptWeeks
from licedrift.reporting.language import date_text, number, period_text, tr
from licedrift.reporting.links import draw_links, draw_matrix, site_labels, strongest_links
from licedrift.reporting.map_folder import MapFolder
from licedrift.reporting.mesh_boundary import boundary_section
from licedrift.reporting.places import presented
from licedrift.reporting.run_areas import RunAreas
from licedrift.reporting.weeks import CLASS_WORDS, weeks_of
from licedrift.runs.stored.folder import (
    REPORT_FILES,
    Run,
    filled_at,
    grid_of,
    label_of,
    unnamed_matrix,
)
from licedrift.settings.describing import settings_of
from licedrift.settings.runs import ReportSettings, RunSettings
from licedrift_base.arrays import labelled
from licedrift_base.aside import aside
from licedrift_base.cores import allowed_cores
from licedrift_base.errors import log
from licedrift_base.times import DAY, to_seconds

_LINKS_ON_MAP = 60
_LINKS_IN_TABLE = 15


def report(run: Run | str | PathLike[str], **settings: Any) -> Path:
    """Make a finished run's report and maps, in place of any that it has.

    Writes report.html, which needs no other file, and the folder maps: each week's copepodids as a
    PNG and a GeoTIFF, the areas of elevated pressure as a PNG and as GeoJSON, and the weekly
    figures of the run's `areas`. Nothing is tracked again.

    Returns
    -------
    pathlib.Path
        The path of report.html.

    Examples
    --------
    >>> page = licedrift.report("licedrift-demo")
    """
    chosen = ReportSettings.checked({"run": run} | settings)
    run = Run(chosen.run)
    used = run.summary["settings"] | chosen.model_dump(exclude={"run"}, exclude_none=True)
    label = label_of(run, used["label"])
    start = datetime.fromisoformat(used["start"])
    end = datetime.fromisoformat(used["end"])
    filled = filled_at(run)
    lifetime = (filled - to_seconds(start)) / DAY  # the sea starts empty, and fills in this time
    matrix = _matrix_of(run)
    with (
        presented(chosen, run),
        run.density() as density,
        tempfile.TemporaryFile() as file,
        style.styled(),
        staged_folder(run.folder, REPORT_FILES, True) as stage,
    ):
        log.info("Drawing the maps and the report.")
        grid = grid_of(density)
        weeks = KeptWeeks(weeks_of(density), grid.sea, file)
        base = Basemap(grid, matrix, weeks.with_larvae, used["coast"], label)
        cell_area = density["cell_area"].values.reshape(grid.sea.shape)
        areas = RunAreas(run, cell_area)
        maps = MapFolder(stage / "maps", grid, cell_area, base, areas, used)
        cores = min(allowed_cores(), used["threads"] or 2)
        with aside(partial(_connectivity, matrix, base), cores) as connectivity:
            drawn = maps.write(weeks, filled) | connectivity()
        page = render(
            "run.html",
            summary=run.summary,
            used=used,
            label=label,
            period=period_text(start, end),
            times=[f"{date_text(time, short=True)} {time:%H:%M}" for time in (start, end)],
            days=(end - start).total_seconds() / DAY,
            ageing=used["infective_until"] / lifetime,
            class_headings=_class_headings(used["class_scale"]),
            area_links=areas.links(_LINKS_IN_TABLE),
            settings=[
                one for one in settings_of(RunSettings) if one.name in used and one.group != "Input"
            ],
            outside_norway=not in_norway(matrix["lon"].values, matrix["lat"].values).all(),
            boundary=boundary_section(grid, matrix, used, label),
            **drawn,
        )
        (stage / "report.html").write_text(page, "utf-8")
    return run.folder / "report.html"


def _class_headings(class_scale: float) -> list[str]:
    """The tables' headings for the km2 of each class but the lowest, and of elevated pressure."""
    headings = [
        tr(
            "{name} (over {limit}), km²",
            name=tr(word).capitalize(),
            limit=number(limit / class_scale),
        )
        for word, limit in zip(CLASS_WORDS[1:], CLASS_LIMITS, strict=True)
    ]
    return [*headings, tr("Elevated, km²")]


def _matrix_of(run: Run) -> xr.Dataset:
    """The run's connectivity. Its names are read apart, since xarray would import dask for them."""
    matrix = unnamed_matrix(run)
    with NETCDF_LOCK, netCDF4.Dataset(run.folder / "connectivity.nc") as file:
        names = np.array(file["name"][:], str)
    return matrix.assign(name=labelled(("source",), names, {}))


def _connectivity(matrix: xr.Dataset, base: Basemap) -> dict[str, Any]:
    """The figures and tables of the page's part on connectivity."""
    labels = site_labels(matrix)
    links, link_count = strongest_links(matrix, _LINKS_ON_MAP)
    figures = {}
    if (matrix["probability"].values > 0).any():
        figures[tr("The connectivity matrix")] = draw_matrix(matrix, base)
    if link_count:
        figures[tr("Map of the strongest links")] = draw_links(links, matrix, base)
    strongest = links[:_LINKS_IN_TABLE]
    strongest = strongest.assign(
        source=strongest["source"].map(labels), target=strongest["target"].map(labels)
    )
    released = matrix["released"].values
    sites = list(zip(labels, released, *strengths(matrix).to_numpy().T, strict=True))
    return {
        "figures": {name: style.embedded(style.png(figure)) for name, figure in figures.items()},
        "link_count": link_count,
        "links": strongest.to_dict("records"),
        "sites": [sites[number] for number in np.argsort(-released, kind="stable")],
    }
