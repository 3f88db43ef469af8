"""How many larvae each site releases in each hour."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dispersal.biology import hatching_rate
from dispersal.parameters import Parameters
from grids.times import DAY, HOUR, WEEK

# A table of rates has one row per stretch of time over which a site's rate is linear. Times are
# seconds since 1970. Its columns are site, start, end, depth, particles (an hour), and at both
# ends `nauplii` per day and `females`, which hatch more at the ocean model's temperature.

_MONDAY_TO_WEDNESDAY = 2 * DAY
_FOREVER = 2**40


def rates_from_steps(steps: pd.DataFrame) -> pd.DataFrame:
    """Rates from rows of site, time, nauplii_per_day and depth, each holding until the next."""
    steps = steps.sort_values(["site", "time"])
    return pd.DataFrame(
        {
            "site": steps["site"],
            "start": steps["time"],
            "end": steps.groupby("site")["time"].shift(-1, fill_value=_FOREVER),
            "nauplii_start": steps["nauplii_per_day"],
            "nauplii_end": steps["nauplii_per_day"],
            "females_start": 0.0,
            "females_end": 0.0,
            "depth": steps["depth"],
            "particles": steps.get("particles", np.nan),
        }
    ).reset_index(drop=True)


def rates_from_reports(reports: pd.DataFrame, parameters: Parameters, hold: float) -> pd.DataFrame:
    """Rates from weekly rows of site, monday (s), fallow, females (on the site), temperature.

    A count belongs to its week's Wednesday, and rates are linear between counts. Fallow weeks
    release nothing, and no line is drawn across them. At the ends of a stocked period the nearest
    count holds for at most `hold` seconds beyond its own week. `females` is NaN without a count.
    """
    hatching = hatching_rate(
        reports["temperature"].to_numpy(), parameters.hatching_factor, parameters.hatching_offset
    )
    reports = reports.assign(
        nauplii=np.nan_to_num(reports["females"] * hatching),
        unhatched=np.where(np.isnan(hatching), reports["females"], 0.0),
    ).sort_values(["site", "monday"])
    fallow = reports["monday"].where(reports["fallow"]).groupby(reports["site"])
    counts = reports.assign(
        stocked_from=(fallow.ffill() + WEEK).fillna(-_FOREVER),
        stocked_to=fallow.bfill().fillna(_FOREVER),
        time=reports["monday"] + _MONDAY_TO_WEDNESDAY,
    )[~reports["fallow"] & reports["females"].notna()]
    period = counts.groupby(["site", "stocked_from"])
    following = period[["time", "nauplii", "unhatched"]].shift(-1)
    last = following["time"].isna()
    onwards = pd.DataFrame(
        {
            "site": counts["site"],
            "start": counts["time"],
            "end": following["time"].fillna(
                (counts["monday"] + WEEK + hold).clip(upper=counts["stocked_to"])
            ),
            "nauplii_start": counts["nauplii"],
            "nauplii_end": following["nauplii"].mask(last, counts["nauplii"]),
            "females_start": counts["unhatched"],
            "females_end": following["unhatched"].mask(last, counts["unhatched"]),
        }
    )
    lead_in = onwards.assign(
        start=(counts["monday"] - hold).clip(lower=counts["stocked_from"]),
        end=counts["time"],
        nauplii_end=counts["nauplii"],
        females_end=counts["unhatched"],
    )[period.cumcount() == 0]
    rates = pd.concat([lead_in, onwards]).astype({"start": "int64", "end": "int64"})
    return (
        rates.assign(depth=np.nan, particles=np.nan)
        .sort_values(["site", "start"])
        .reset_index(drop=True)
    )


class Schedule:
    """A table of rates, asked hour by hour."""

    def __init__(self, rates: pd.DataFrame, sites: pd.Index, parameters: Parameters) -> None:
        rates = rates.sort_values(["site", "start"])
        self._parameters = parameters
        self._source = sites.get_indexer(pd.Index(rates["site"]))
        self._start, self._end = rates["start"].to_numpy(), rates["end"].to_numpy()
        self._nauplii = rates[["nauplii_start", "nauplii_end"]].to_numpy(float)
        self._females = rates[["females_start", "females_end"]].to_numpy(float)
        self._depth = rates["depth"].fillna(parameters.release_depth).to_numpy(float)
        self._particles = rates["particles"].fillna(parameters.particles_per_hour).to_numpy(int)

    def most_particles(self, start: int, end: int) -> int:
        """The most particles that an hour of a period can release."""
        rows = self._rows(start, end)
        return int(pd.Series(self._particles[rows]).groupby(self._source[rows]).max().sum())

    def active(self, start: int, end: int) -> np.ndarray:
        """The sources that may release something in a period."""
        return np.unique(self._source[self._rows(start, end)])

    def hour(
        self, start: int, temperature: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, ...]:
        """The sources that release in an hour, and their larvae, depths and particles.

        `temperature` gives the ocean model's at some sources.
        """
        rows = self._rows(start, start + HOUR)
        first, last = (
            np.maximum(self._start[rows], start),
            np.minimum(self._end[rows], start + HOUR),
        )
        share = ((first + last) / 2 - self._start[rows]) / (self._end[rows] - self._start[rows])
        nauplii, females = (
            ends[rows, 0] * (1 - share) + ends[rows, 1] * share
            for ends in (self._nauplii, self._females)
        )
        if females.any():
            factor, offset = self._parameters.hatching_factor, self._parameters.hatching_offset
            nauplii += females * hatching_rate(temperature(self._source[rows]), factor, offset)
        sources, first_row, entry = np.unique(
            self._source[rows], return_index=True, return_inverse=True
        )
        larvae = np.bincount(entry, nauplii * (last - first) / DAY, len(sources))
        return sources, larvae, self._depth[rows[first_row]], self._particles[rows[first_row]]

    def _rows(self, start: int, end: int) -> np.ndarray:
        rows = np.flatnonzero((self._start < end) & (self._end > start))
        return rows[self._nauplii[rows].any(axis=1) | self._females[rows].any(axis=1)]
