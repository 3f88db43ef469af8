"""A finished run's folder: the `Run` that opens it, and what other commands read from it."""

import json
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from grids.ocean.files.netcdf_lock import NETCDF_LOCK, ReadingLock
from grids.structured.grid import OceanGrid, Projection, measure_cells
from licedrift.outputs import notebook
from licedrift.outputs.netcdf import FORMAT_VERSION
from licedrift.outputs.ugrid import mesh_in
from licedrift.runs.stored.old_paths import anchor_coast
from licedrift_base.arrays import labelled
from licedrift_base.errors import InputError, counted, listing, log, refuse_newer_format
from licedrift_base.times import DAY, to_seconds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SYNTHETIC = "Synthetic currents: not a result for the real sea"
# The files that a report and a run write, as patterns. Only these are ever replaced.
REPORT_FILES = [
    "report.html",
    "maps/????-W??.png",
    "maps/????-W??.tif",
    "maps/elevated.png",
    "maps/elevated.geojson",
    "maps/areas.csv",
]
RUN_FILES = [
    "run.json",
    "density.nc",
    "connectivity.nc",
    "connectivity.csv",
    "connectivity_periods.csv",
    "connectivity_to_areas.csv",
    "connectivity_between_areas.csv",
    "density_grid.nc",
    "tracks.nc",
]


@dataclass(frozen=True)
class Shard:
    """The folder of one part of a run, which has no results until the parts are merged."""

    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)


class Run:
    """The results in a finished run's folder. It can be given wherever that folder can.

    Parameters
    ----------
    folder : path
        The `out` of `run`, `reweight`, `merge` or `demo`.

    Attributes
    ----------
    folder : Path
        Where the results are.
    summary : dict
        The contents of run.json: the settings, the inputs, the warnings and the budget.

    Examples
    --------
    >>> run = licedrift.Run("licedrift-demo")
    >>> chances = run.connectivity()["probability"].to_pandas()
    >>> axes = run.plot()
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        file = self.folder / "run.json"
        try:
            self.summary: dict[str, Any] = json.loads(file.read_text("utf-8"))
            version = self.summary["format_version"]
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.folder} holds no finished run: it has no run.json.") from None
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{file} is damaged, or is not licedrift's ({error}).") from error
        refuse_newer_format(self.folder, version, FORMAT_VERSION)
        anchor_coast(self.summary.get("settings", {}), self.folder)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        used = self.summary["settings"]
        budget = self.budget
        released = budget.pop("released")
        facts = {
            "label": label_of(self, used["label"]),
            "period": f"{used['start']} to {used['end']}",
            "sites": self.summary["sites"]["used"],
            "larvae released": f"{released:,.0f}",
        }
        for fate, larvae in budget.items():
            facts[fate.replace("_", " the ")] = f"{larvae / (released or 1):.1%}"
        return notebook.view(
            f"Run in {self.folder}",
            notebook.facts({name: fact for name, fact in facts.items() if fact}),
            notebook.bullets("Warnings:", self.summary["warnings"]),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the copepodid-days per m² of the last seven days, and return the matplotlib Axes.

        It is drawn on `ax`, or in a new figure. If there are no copepodids, nauplii are shown.
        """
        from licedrift.outputs.plots.axes import axes_or_new, name_places, outline_areas
        from licedrift.outputs.plots.maps import draw_density
        from licedrift.runs.stored.places import places_and_areas

        label = label_of(self, self.summary["settings"]["label"])
        farms = unnamed_matrix(self)
        with self.density() as density:
            ax = axes_or_new(ax)
            draw_density(ax, density, grid_of(density), farms, filled_at(self), label)
        places, areas = places_and_areas(None, self)
        if areas:
            outline_areas(ax, areas)
        name_places(ax, places)
        return ax

    @property
    def budget(self) -> dict[str, float]:
        """Numbers of larvae, by fate: released = alive + died + expired + left_domain."""
        return dict(self.summary["budget"])

    def density(self) -> xr.Dataset:
        """Daily means of nauplii and copepodids per m² near the surface; opened lazily."""
        return self._open("density.nc")

    def connectivity(self) -> xr.Dataset:
        """What reaches each target farm from each source farm; read into memory."""
        with self._open("connectivity.nc") as dataset:
            return dataset.load()

    def tracks(self) -> xr.Dataset:
        """Each particle's hourly track, if the run was made with `tracks`; opened lazily."""
        if not self.summary["settings"]["tracks"]:
            raise InputError(f"{self.folder} has no tracks; run it with --tracks.")
        return self._open("tracks.nc")

    def _open(self, name: str) -> xr.Dataset:
        """Open one of the NetCDF files."""
        try:
            with NETCDF_LOCK:
                return xr.open_dataset(
                    self.folder / name, engine="netcdf4", decode_timedelta=False, lock=ReadingLock()
                )
        except OSError as error:
            raise InputError(f"{self.folder / name}: cannot read it ({error.strerror}).") from error


def unnamed_matrix(run: Run) -> xr.Dataset:
    """The connectivity without the sites' names. xarray's own reading would import dask."""
    path = run.folder / "connectivity.nc"
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)  # what is missing is NaN
            ids = {axis: pd.Index(file[axis][:], dtype=object) for axis in ("source", "target")}
            found = {
                name: labelled(one.dimensions, one[:], {})
                for name, one in file.variables.items()
                if one.ndim and name not in ("name", *file.dimensions)
            }
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}).") from error
    return xr.Dataset(found, ids)


def warn_of_late_sites(matrix: xr.Dataset) -> np.ndarray:
    """Warn of the sites that joined an extended run late, and return True for each such target.

    Larvae that were tracked before a site joined never looked for it, so those links are NaN.
    """
    first_week_of_age = matrix["encounters"].values[..., 0]
    unknown = np.isnan(first_week_of_age).any(axis=0)
    late = matrix["target"].values[unknown]
    if len(late):
        log.warning(
            f"{counted(len(late), 'site')} joined the run late ({listing(late)}). What reaches "
            "them from earlier sources is unknown, and counts as nothing; for that, run anew."
        )
    return unknown


def grid_of(density: xr.Dataset) -> OceanGrid:
    """The ocean grid as density.nc records it, which is without the seabed."""
    if "face_nodes" in density:
        return mesh_in(density)
    lon = density["lon"].values
    lat = density["lat"].values
    # Land is NaN. To index the array with its times, and not its variable, would import dask.
    sea = np.isfinite(density["copepodid_density"].variable[0].values)
    projection = None
    if "x" in density.coords:
        crs = pyproj.CRS(density["crs"].attrs["crs_wkt"])
        projection = Projection(crs, density["x"].values, density["y"].values)
    unknown_depth = np.full(sea.shape, np.nan)
    return OceanGrid(lon, lat, sea, unknown_depth, measure_cells(lon, lat), projection)


def filled_at(run: Run) -> float:
    """When the sea, which began empty, had larvae of every age; in seconds since 1970."""
    start = to_seconds(datetime.fromisoformat(run.summary["settings"]["start"]))
    if days := run.summary["particles"].get("first_lifetime_days"):
        return start + DAY * days
    from licedrift.runs.stored.spin_up import first_lifetime  # slow to import

    return start + DAY * first_lifetime(run.folder, run.summary)


def label_of(run: Run, label: str) -> str:
    """What every map must say: a user's label, and what in it is not the real sea."""
    title = run.summary["inputs"]["ocean_title"]
    if "synthetic" in title.lower() and "synthetic" not in label.lower():
        label = joined_labels(label, _SYNTHETIC)
    return joined_labels(label, scenario_of(run))


def scenario_of(run: Run) -> str:
    """A sentence on the fallowing, cuts and lice limit that a run assumes; empty if it has none."""
    used = run.summary["settings"]
    changes = []
    if used["fallow_sites"]:
        changes.append(f"{listing(used['fallow_sites'], 3)} fallow")
    if used.get("shares_kept"):  # an earlier version had no such setting
        changes.append(f"the larvae of {counted(len(used['shares_kept']), 'farm')} cut")
    if used["lice_limit"] is not None:
        changes.append(f"at most {used['lice_limit']:g} adult females per fish")
    return f"A scenario, with {' and '.join(changes)}" if changes else ""


def joined_labels(*labels: str) -> str:
    """The labels that are not empty, with full stops between them."""
    return ". ".join(filter(None, labels))
