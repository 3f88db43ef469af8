"""Read a table of whichever kind it is, as the commands would."""

import pandas as pd

from licedrift.ladim.releases import is_release_file, read_release
from licedrift.tables.farms import read_rates
from licedrift.tables.others import read_distances, read_temperatures, read_treatments
from licedrift.tables.reports import read_reports
from licedrift.tables.sites import site_rows, sites_of
from licedrift.tables.table import Source, Table

# The column that marks each kind, the first that a table has.
_KINDS = {
    "nauplii_per_day": ("ready rates", read_rates),
    "adult_females": ("lice reports", read_reports),
    "treatment": ("treatments", read_treatments),
    "metres": ("distances by sea", read_distances),
    "temperature": ("temperatures", read_temperatures),
}


def read_table(source: Source) -> pd.DataFrame:
    """A table in any format and spelling, under our column names, with its kind in attrs["kind"].

    Weekly rows have their ISO week's Monday as `date`. A fault raises InputError.
    """
    if is_release_file(source):
        kind, rows = "LADiM releases", read_release(source)[1]
    else:
        table = Table(source, "farm")
        marks = [column for column in _KINDS if column in table]
        dated = any(column in table for column in ("date", "year", "week"))
        if not marks or (marks == ["adult_females"] and not dated):  # candidates have lice too
            kind, rows = "sites", sites_of(table).drop(columns="origin").reset_index()
        else:
            kind, reader = _KINDS[marks[0]]
            rows = reader(table)
            if marks[0] in ("nauplii_per_day", "adult_females"):
                rows = rows.join(site_rows(table).drop(columns="site"))
    rows = rows.rename(columns={"monday": "date", "time": "date"}).reset_index(drop=True)
    if "date" in rows:
        rows["date"] = pd.to_datetime(rows["date"], unit="s")
    rows.attrs["kind"] = kind
    return rows
