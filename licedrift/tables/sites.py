"""Tables of sites: where each farm lies, and how large it is."""

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from grids.grid import metres_between
from licedrift.tables.table import Source, Table

_SAME_PLACE = 200.0  # metres


def read_sites(source: Source) -> pd.DataFrame:
    """Sites by id, with name, lon, lat, capacity_t, and `origin`: the file and row."""
    table = Table(source, "site")
    table.require("site", "lon", "lat")
    rows = site_rows(table)
    table.refuse(rows["lon"].isna(), "lon", "is missing")
    return one_row_each(table, rows)


def site_rows(table: Table) -> pd.DataFrame:
    """What each row of any table says of its site."""
    if "lon" in table or "lat" in table:
        table.require("lon", "lat")
    rows = pd.DataFrame(
        {
            "site": table.ids("site"),
            "name": table.text("name"),
            "lon": table.numbers("lon", -180, 360),
            "lat": table.numbers("lat", -180, 180),
            "capacity_t": table.numbers("capacity_t", 0, 1e6),
        }
    )
    table.refuse(rows["lat"].abs() > 90, "lat", "is no latitude; are lon and lat swapped?")
    table.refuse(rows["lat"].isna() & rows["lon"].notna(), "lat", "is missing")
    table.refuse(rows["lon"].isna() & rows["lat"].notna(), "lon", "is missing")
    return rows


def one_row_each(table: Table, rows: pd.DataFrame, may_move: bool = False) -> pd.DataFrame:
    """Each site's first row, filled in from its others, which must not contradict it."""
    rows = rows.assign(name=rows["name"].mask(rows["name"] == ""), row=rows.index)
    sites = rows.groupby("site").first()
    first = sites.loc[rows["site"]].set_axis(rows.index)
    moved = rows[metres_between(rows, first) > _SAME_PLACE]
    if may_move and len(moved):
        names = moved["site"].unique()
        log.warning(
            f"{table.name} gives more than one position for {counted(len(names), 'site')} "
            f"({listing(names)}); that of the report nearest in time is used."
        )
    resized = rows[(rows["capacity_t"] - first["capacity_t"]).abs() > 0]
    for what, clash in (("position", moved), ("capacity", resized)):
        if len(clash) and not may_move:
            row, site = clash.index[0], clash["site"].iloc[0]
            raise InputError(
                f"{table.where(row)}: site {site} has another {what} than in row "
                f"{sites['row'][site]}; give each site one {what}, or each place its own id."
            )
    origin = np.array([table.where(row) for row in sites.pop("row")], object)
    return sites.assign(name=sites["name"].fillna(""), origin=origin)
