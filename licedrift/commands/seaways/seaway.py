"""`licedrift seaway`: the distances by sea between all the sites of a table."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from connectivity.seaways.distances import ON_LAND, OUTSIDE, Search, sea_distances, square_matrix
from connectivity.seaways.neighbours import CLASS_REACH, neighbour_table
from grids.coast.coastline import Coastline, open_coastline
from licedrift.commands.seaways.checks import refuse_misplaced, warn_of_placement
from licedrift.outputs import notebook
from licedrift.outputs.staging import refuse_existing_files, staged_file
from licedrift.outputs.tables import write_csv, write_geojson
from licedrift.runs.stored.places import check_places
from licedrift.settings.seaways import SeawaySettings
from licedrift.tables.opening import refuse_unused_columns
from licedrift.tables.sites import read_sites
from licedrift.tables.table import Source
from licedrift_base.errors import InputError, counted, listing
from licedrift_base.jit import import_numba
from licedrift_base.thread_context import thread_pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_SITES = 10_000
_MOST_PAIRS_PRINTED = 10
_METRES_PER_KM = 1000
_SMOOTHING = 10  # the coast may move by `resolution` over this
_OUTPUTS = ("out", "matrix", "routes", "neighbours", "map")


@dataclass(frozen=True)
class Seaways:
    """Distances by sea between sites.

    Attributes
    ----------
    pairs : DataFrame
        source, target and metres, for each pair within `max_km`. A pair is listed once.
    sites : DataFrame
        Each site's name, status, position as used and metres from the sea; and its neighbours
        and isolation class, unless only some pairs were asked for.
    """

    pairs: pd.DataFrame
    sites: pd.DataFrame

    def matrix(self) -> pd.DataFrame:
        """Metres between all the sites; NaN for a pair that is unreachable or beyond the limit."""
        return square_matrix(self.pairs, self.sites.index)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the sites and their links, on `ax` or in a new figure. Returns the matplotlib Axes.

        The links are drawn straight. For the routes and the coast, give `seaway` a `map`.
        """
        from licedrift.outputs.plots.axes import axes_or_new
        from licedrift.outputs.plots.maps import draw_seaways

        ax = axes_or_new(ax)
        draw_seaways(ax, self.pairs, self.sites)
        return ax

    def __str__(self) -> str:
        if 0 < len(self.pairs) <= _MOST_PAIRS_PRINTED:
            return f"{self._headline()}\n{self.pairs.to_string(index=False)}"
        return self._headline()

    def __repr__(self) -> str:
        return f"<Seaways: {self._headline()}>"

    def _repr_html_(self) -> str:
        tables = [notebook.table("pairs", self.pairs), notebook.table("sites", self.sites)]
        return notebook.view(self._headline(), *tables)

    def _headline(self) -> str:
        counts = self.sites["status"].value_counts()
        statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
        return f"{counted(len(self.pairs), 'pair')} by sea. Sites: {statuses}."


def seaway(sites: Source, **settings: Any) -> Seaways:
    """Measure the shortest distances by sea between the sites of a table.

    The distances are exact to the coastline. A site on land is first moved to the sea, if that is
    within `max_snap_distance`. Files are written for those of `out`, `matrix`, `routes`,
    `neighbours` and `map` that are given.

    Returns
    -------
    Seaways
        With `pairs` (source, target, metres), `sites`, `matrix()` and `plot()`.

    Examples
    --------
    >>> seaways = licedrift.seaway("licedrift-demo/input/synthetic_sites.csv", max_km=50)
    >>> metres = seaways.matrix()
    """
    chosen = SeawaySettings.checked({"sites": sites} | settings)
    refuse_existing_files([getattr(chosen, name) for name in _OUTPUTS], chosen.overwrite)
    check_places(chosen.places)
    listed = _listed_sites(chosen)
    with thread_pool(1) as pool:
        if chosen.thread_count > 1:  # reading a coast leaves the interpreter mostly free
            pool.submit(import_numba)
        coastline = open_coastline(chosen.coast, chosen.coast_holds)
    refuse_misplaced(coastline, listed)
    wanted = _wanted_pairs(listed.index, chosen.source, chosen.target)

    limit = _METRES_PER_KM * chosen.max_km
    reach = limit
    if wanted is None:  # neighbours are counted too, and may lie beyond max_km
        reach = max(limit, CLASS_REACH, _METRES_PER_KM * max(chosen.within_km))
    search = Search(
        limit=reach,
        max_move=chosen.max_snap_distance,
        threads=chosen.thread_count,
        tolerance=(chosen.resolution or 0) / _SMOOTHING,
        astar=chosen.method == "astar",
        with_routes=bool(chosen.routes or chosen.map),
    )
    placed, pairs = sea_distances(coastline, listed, search, wanted)
    warn_of_placement(coastline, placed, search.max_move)

    described = listed[["name"]].join(placed.rename(columns={"moved": "metres_from_sea"}))
    described = described.replace(np.inf, np.nan)
    if wanted is None:
        in_sea = placed.index[~placed["status"].isin([ON_LAND, OUTSIDE])]
        described = described.join(neighbour_table(pairs, in_sea, chosen.within_km))
    pairs = pairs[pairs["metres"] <= limit].reset_index(drop=True)
    result = Seaways(pairs[["source", "target", "metres"]], described)
    _write_files(result, pairs, coastline, chosen)
    return result


def _write_files(
    result: Seaways, routes: pd.DataFrame, coastline: Coastline, settings: SeawaySettings
) -> None:
    """Write the files that were asked for. None is put in place until all are written."""
    with ExitStack() as stack:
        paths = {
            name: stack.enter_context(staged_file(path, settings.overwrite))
            for name in _OUTPUTS
            if (path := getattr(settings, name))
        }
        if "out" in paths:
            write_csv(paths["out"], result.pairs)
        if "matrix" in paths:
            _write_matrix(paths["matrix"], result, settings)
        if "routes" in paths:
            write_geojson(paths["routes"], routes, "route")
        if "neighbours" in paths:
            write_csv(paths["neighbours"], result.sites.reset_index())
        if "map" in paths:
            from licedrift.reporting.places import presented
            from licedrift.reporting.seaways import route_map

            with presented(settings):
                paths["map"].write_bytes(route_map(coastline, result.sites, routes))


def _listed_sites(settings: SeawaySettings) -> pd.DataFrame:
    """The sites of the table that take part in the search."""
    refuse_unused_columns(settings)
    sites = read_sites(settings.sites, settings.columns)
    for name in ("exclude_sites", "source", "target"):
        if unknown := [site for site in getattr(settings, name) if site not in sites.index]:
            raise InputError(f"{name} names {listing(unknown)}, which the table of sites lacks.")
    sites = sites.drop(list(settings.exclude_sites))
    if not 0 < len(sites) <= _MAX_SITES:
        raise InputError(f"There are {len(sites):,} sites, and seaway takes 1 to {_MAX_SITES:,}.")
    if settings.source and settings.target:
        return sites[sites.index.isin(settings.source + settings.target)]
    return sites


def _wanted_pairs(
    sites: pd.Index, sources: tuple[str, ...], targets: tuple[str, ...]
) -> np.ndarray | None:
    """True over (source, target) for the pairs to measure; None if all are wanted."""
    if not (sources or targets):
        return None
    is_source = sites.isin(sources or sites)
    is_target = sites.isin(targets or sites)
    wanted = np.outer(is_source, is_target)
    return wanted & ~np.tril(wanted.T)  # each pair once, and no site with itself


def _write_matrix(path: Path, result: Seaways, settings: SeawaySettings) -> None:
    """The square matrix in metres, as CSV or as NetCDF."""
    matrix = result.matrix()
    if path.suffix.lower() == ".csv":
        write_csv(path, matrix.rename_axis(index="").reset_index().rename(columns={"": "site"}))
        return
    import xarray as xr

    from licedrift.outputs.matrix import write_site_matrix
    from licedrift.outputs.netcdf import provenance

    ids = matrix.index.to_numpy(object)
    ends = ("source", "target")
    metres = (ends, matrix.to_numpy(), {"long_name": "distance by sea", "units": "m"})
    coordinates = {end: (end, ids, {"long_name": "site"}) for end in ends}
    dataset = xr.Dataset({"metres": metres}, coordinates)
    about = {"title": "Distances by sea", **provenance(settings.model_dump(mode="json"), {})}
    write_site_matrix(path, dataset, result.sites, about)
