"""The farms as a network: who matters, and who belongs together."""

import numpy as np
import pandas as pd
import xarray as xr


def copepodid_hours(matrix: xr.Dataset) -> np.ndarray:
    """What each source's larvae spend at each target in all; 0 where it is unknown."""
    return np.nan_to_num(matrix["exposure"].values) * matrix["released"].values[:, None]


def strengths(matrix: xr.Dataset) -> pd.DataFrame:
    """Copepodid-hours that each farm sends to others, receives from them, and gives itself."""
    hours = copepodid_hours(matrix)
    between = hours - np.diag(np.diag(hours))
    columns = {
        "out_strength": between.sum(axis=1),
        "in_strength": between.sum(axis=0),
        "self_infection": np.diag(hours),
    }
    return pd.DataFrame(columns, pd.Index(matrix["source"].values, name="site"))


def chances(matrix: xr.Dataset) -> np.ndarray:
    """The probabilities between different farms. They do not depend on this season's lice."""
    return np.nan_to_num(matrix["probability"].values) * (1 - np.eye(matrix.sizes["source"]))


def clusters(links: np.ndarray, resolution: float) -> np.ndarray:
    """Each farm's group by the Louvain method, numbered from 1 with the largest first."""
    import networkx

    if not links.any():
        return np.arange(len(links)) + 1
    graph = networkx.from_numpy_array(links + links.T)
    groups = networkx.community.louvain_communities(graph, resolution=resolution, seed=0)
    numbers = np.zeros(len(links), int)
    for number, members in enumerate(
        sorted(groups, key=lambda group: (-len(group), min(group))), 1
    ):
        numbers[list(members)] = number
    return numbers


def removals(links: np.ndarray, count: int) -> pd.DataFrame:
    """Farms to take out one by one, each the one that most cuts the spread that is left.

    Spread is the sum of the chances along all chains of farms, where a step counts for so much that
    the network's strongest loop keeps half its strength (the sum of Katz centralities).
    """
    growth = np.abs(np.linalg.eigvals(links)).max()
    steps = links * 0.5 / max(growth, 0.25 * links.sum(axis=1).max(), 1e-300)
    rows: list[tuple[int, float]] = []
    left, whole = np.arange(len(links)), 0.0
    while len(rows) < count and steps[np.ix_(left, left)].any():
        chains = np.linalg.inv(np.eye(len(left)) - steps[np.ix_(left, left)])
        spread = chains.sum() - len(left)
        # Taking a row and a column out of an inverse changes it by this much, exactly.
        cuts = chains.sum(axis=0) * chains.sum(axis=1) / np.diag(chains) - 1
        whole, best = whole or spread, int(cuts.argmax())
        rows.append((left[best], max(spread - cuts[best], 0) / whole))
        left = np.delete(left, best)
    return pd.DataFrame(rows, columns=["site", "spread_left"])
