"""Put a user's sites into the ocean grid, and account for each that is moved or left out."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from grids.grid import OceanGrid, cell_of
from licedrift.settings.runs import RunSettings

if TYPE_CHECKING:
    from grids.snapping import Snap

_SNAP_CELLS = 3
_MAX_SITES = 5000


@dataclass(frozen=True)
class Placement:
    """The sites of a run, with grid coordinates x and y, and what happened to the others."""

    sites: pd.DataFrame
    moved: list[dict[str, Any]]
    dropped: list[dict[str, Any]]


def place_sites(
    sites: pd.DataFrame,
    releasing: pd.Index,
    grid: OceanGrid,
    settings: RunSettings,
    known: pd.Index,
    cure: str = "check its position, raise max_snap_distance, or name it in exclude_sites",
) -> Placement:
    """A fault in the position of a site that releases stops the run; others are left out.

    The `known` sites have their places already.
    """
    if settings.coast not in ("osm", "model") and not Path(settings.coast).exists():
        raise InputError(f"coast is {settings.coast}: no such file; give a file, osm or model.")
    if unknown := [site for site in settings.exclude_sites if site not in sites.index.union(known)]:
        raise InputError(f"exclude_sites names {listing(unknown)}, which no table has.")
    x, y = grid.to_grid(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    sites = sites.assign(x=x, y=y)
    reasons = dict.fromkeys(
        sites.index.intersection(settings.exclude_sites), "named in exclude_sites"
    )

    def leave_out(site: str, reason: str, cure: str) -> None:
        if site in releasing:
            raise InputError(f"{sites['origin'][site]}: site {site} {reason}; {cure}.")
        reasons[site] = f"{reason}, and releases nothing"

    for site in sites.index[sites["lon"].isna()].difference([*reasons, *known]):
        leave_out(site, "has no position", "add it to the table of sites, or to exclude_sites")
    i0, i1, j0, j1 = np.array(settings.bounds(grid.sea.shape)) - 0.5
    within = (x >= i0) & (x < i1) & (y >= j0) & (y < j1)
    outside = sites.index[~within].difference([*reasons, *known])
    if settings.subgrid:  # no site may be moved out of it
        cells = np.zeros_like(grid.sea)
        cells[int(j0 + 1) : int(j1 + 1), int(i0 + 1) : int(i1 + 1)] = True
        grid = replace(grid, sea=grid.sea & cells)
    _check_outside(sites.loc[outside], len(sites) - len(reasons), grid, _grid_name(settings))
    reasons |= dict.fromkeys(outside, f"outside {_grid_name(settings)}")

    inside = sites.drop([*reasons, *known], errors="ignore")
    j, i = cell_of(inside["x"], inside["y"])
    limit = settings.max_snap_distance
    limit = _SNAP_CELLS * grid.cell_size if limit is None else limit
    moved = []
    for site, snap, fault in _snap(inside[~grid.sea[j, i]], grid, limit, settings.coast):
        if fault:
            leave_out(site, fault, cure)
            continue
        sites.loc[site, ["x", "y"]] = [snap.i, snap.j]
        moved.append(
            _entry(sites, site, "in a dry cell of the ocean model")
            | {"to_lon": grid.lon[snap.j, snap.i], "to_lat": grid.lat[snap.j, snap.i]}
            | {"metres": round(snap.metres)}
        )
    if not 0 < len(sites) - len(reasons) <= _MAX_SITES:
        raise InputError(
            f"{counted(len(sites) - len(reasons), 'site', 'are')} left in the ocean grid, and a "
            f"run takes 1 to {_MAX_SITES:,}; check the tables and exclude_sites."
        )
    _tell(moved, reasons)
    dropped = [_entry(sites, site, reason) for site, reason in sorted(reasons.items())]
    return Placement(sites.drop(list(reasons)).sort_index(), moved, dropped)


def _grid_name(settings: RunSettings) -> str:
    return "the subgrid of the ocean grid" if settings.subgrid else "the ocean grid"


def _entry(sites: pd.DataFrame, site: str, reason: str) -> dict[str, Any]:
    lon, lat = (None if np.isnan(sites[key][site]) else sites[key][site] for key in ("lon", "lat"))
    return {"site": site, "name": sites["name"][site], "lon": lon, "lat": lat, "reason": reason}


def _check_outside(outside: pd.DataFrame, total: int, grid: OceanGrid, grid_name: str) -> None:
    swapped = grid.contains(*grid.to_grid(outside["lat"].to_numpy(), outside["lon"].to_numpy()))
    if swapped.any():
        site = outside[swapped].iloc[0]
        raise InputError(
            f"{site['origin']}: site {site.name} at lon {site['lon']:g}, lat {site['lat']:g} is "
            "outside the ocean grid, but would be inside with the two swapped; correct it."
        )
    if len(outside) == total > 0:
        site = outside.iloc[0]
        raise InputError(
            f"Every site is outside {grid_name}, which spans lon {grid.lon.min():.2f} to "
            f"{grid.lon.max():.2f} and lat {grid.lat.min():.2f} to {grid.lat.max():.2f}; site "
            f"{site.name} ({site['origin']}) is at lon {site['lon']:g}, lat {site['lat']:g}."
        )


def _snap(
    dry: pd.DataFrame, grid: OceanGrid, limit: float, coast: str
) -> list[tuple[str, "Snap", str]]:
    """Each dry site's sea cell, and what is wrong with it, if anything."""
    if dry.empty:
        return []
    from grids.coast import Box
    from grids.coastline import land_in
    from grids.snapping import Snapper

    snapper, land, found = Snapper(grid, limit), None, []
    for site, x, y in zip(dry.index, dry["x"], dry["y"], strict=True):
        snap, fault = snapper.nearest(x, y), ""
        if snap.metres > limit:
            fault = f"is {_length(snap.metres)} from the model's nearest sea cell"
        elif coast != "model":
            if land is None:
                reach = 2 * snapper.search_metres
                land = land_in(
                    coast, Box.around(dry["lon"].to_numpy(), dry["lat"].to_numpy(), reach)
                )
            own_side = snapper.nearest_by_water(x, y, land)
            if own_side is None or own_side.metres > limit:
                away = _length(own_side.metres) if own_side else f"over {_length(limit)}"
                fault = (
                    f"is {away} from the model's nearest sea cell on its own side of the land "
                    f"(the one {_length(snap.metres)} away is across land)"
                )
            snap = own_side or snap
        found.append((site, snap, fault))
    return found


def _length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:.1f} km"


def _tell(moved: list[dict[str, Any]], reasons: dict[str, str]) -> None:
    if moved:
        furthest = max(moved, key=lambda entry: entry["metres"])
        log.warning(
            f"Moved from a dry cell of the ocean model to the sea: {counted(len(moved), 'site')}, "
            f"by up to {_length(furthest['metres'])} (site {furthest['site']})."
        )
    unasked = [site for site, reason in reasons.items() if "exclude_sites" not in reason]
    outside = [site for site in unasked if reasons[site].startswith("outside")]
    if outside:
        log.warning(
            f"Left out, as {reasons[outside[0]]}: {counted(len(outside), 'site')} "
            f"({listing(outside)}). A run lists them all in run.json."
        )
    if idle := sorted(set(unasked) - set(outside)):
        log.warning(
            "Left out, as releasing nothing and having no place in the model's sea: "
            f"{counted(len(idle), 'site')} ({listing(idle)}). run.json gives the reasons."
        )
