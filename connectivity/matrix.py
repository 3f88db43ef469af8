"""Turn what a run has added up between farms into a connectivity matrix."""

import numpy as np
import pandas as pd
import xarray as xr

from dispersal.state import ARRIVED, EXPOSURE, TRAVEL

MEASURES = ["probability", "exposure", "travel_time"]
_PAIR = ("source", "target")


def connectivity_matrix(
    sites: pd.Index, budget: pd.DataFrame, links: np.ndarray, encounters: np.ndarray
) -> xr.Dataset:
    """The matrix, from each source's budget and the tallies of dispersal.state.

    A source that released nothing has missing values: nothing is known of where it would reach.
    """
    count = len(sites)
    links = links.reshape(count, count, 3)
    released = budget["released"].to_numpy()
    divisor = np.where(released > 0, released, np.nan)[:, None]
    arrived = links[..., ARRIVED]
    encounters = encounters.reshape(count, count, -1)

    def about(meaning: str, units: str) -> dict[str, str]:
        return {"long_name": meaning, "units": units}

    return xr.Dataset(
        {
            "probability": (
                _PAIR,
                np.minimum(arrived / divisor, 1),
                about(
                    "share of the source's larvae that reach the target alive and infective", "1"
                ),
            ),
            "exposure": (
                _PAIR,
                links[..., EXPOSURE] / divisor,
                about("copepodid-hours within the target's radius per larva released", "h"),
            ),
            "travel_time": (
                _PAIR,
                links[..., TRAVEL] / np.where(arrived > 0, arrived, np.nan),
                about("mean time from release to first arrival as a copepodid", "h"),
            ),
            "encounters": (
                (*_PAIR, "age_week"),
                encounters.astype(float),  # CF-1.8 has no 64-bit integers
                about("particles of any stage within the radius, summed over the hours", "1"),
            ),
            "released": ("source", released, about("larvae released", "1")),
            "adrift": (
                "source",
                budget["alive"].to_numpy(),
                about("larvae still adrift at the end, whose later arrivals are not counted", "1"),
            ),
        },
        coords={
            "source": ("source", sites.to_numpy(object), {"long_name": "site that releases"}),
            "target": ("target", sites.to_numpy(object), {"long_name": "site that is reached"}),
            "age_week": (
                "age_week",
                np.arange(encounters.shape[2], dtype=np.int32),
                about("whole weeks since release", "1"),
            ),
        },
    )


def connected_pairs(matrix: xr.Dataset) -> pd.DataFrame:
    """One row for each source and target that connect."""
    source, target = np.nonzero(matrix["probability"].values > 0)
    ids = {"source": matrix["source"].values[source], "target": matrix["target"].values[target]}
    return pd.DataFrame(ids | {name: matrix[name].values[source, target] for name in MEASURES})
