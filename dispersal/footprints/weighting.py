"""Turn footprints into larvae, by the batches' weights.

The kernel leaves *entries*: rows of a key and two sums, one for each of a batch's two shapes of
release (dispersal.kernel.accumulator). The lice numbers give each batch two *weights*
(dispersal.release.batches). An entry then stands for

    larvae = first weight x first sum + second weight x second sum.

Other lice numbers only change the weights, so a run can be reweighted without tracking again. A
weight can be negative, as for a falling release, so a result that rounds below zero is set to zero.
"""

from typing import Any

import numpy as np
import pandas as pd

from dispersal.footprints import exact_sums as sums
from dispersal.kernel.accumulator import (
    COPEPODIDS,
    ENCOUNTERS,
    FIRST_SUM,
    KEY,
    ONE,
    SECOND_SUM,
    keys_of,
    split_keys,
)
from licedrift_base.jit import compiled


def of_quantities(entries: np.ndarray, first: int, last: int) -> np.ndarray:
    """The entries of the quantities from `first` to `last`, both included.

    The entries must be sorted by key, so that each quantity's rows lie together.
    """
    limits = keys_of(np.array([first, last + 1]), 0, 0)
    start, stop = np.searchsorted(entries[:, KEY], limits)
    return entries[start:stop]


def larvae_by_index(entries: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Add up the larvae of all batches at each index, such as each sea column.

    Parameters
    ----------
    entries
        The entries of one quantity. Their order changes no bit of the result.
    weights
        Over (batch, shape): the larvae for each unit of a sum.
    count
        The number of indices.

    Returns
    -------
    The total at each index, in the quantity's own unit.
    """
    total = sums.new_sums(count)
    _add_weighed(np.ascontiguousarray(entries), np.ascontiguousarray(weights / ONE), total)
    return sums.totals(total)


@compiled
def _add_weighed(entries: np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    for row in range(len(entries)):
        _, batch, index = split_keys(entries[row, KEY])
        of_first_shape = weights[batch, 0] * entries[row, FIRST_SUM]
        of_second_shape = weights[batch, 1] * entries[row, SECOND_SUM]
        sums.add(total, index, max(of_first_shape + of_second_shape, 0.0))


def larvae_table(entries: np.ndarray, batches: np.ndarray) -> pd.DataFrame:
    """The entries as a table of larvae, without the batches whose weights are zero.

    Parameters
    ----------
    entries
        Entries of any quantities.
    batches
        All the run's batches, as BATCH records.

    Returns
    -------
    A table of `kind` (the quantity), `source`, `first` (the batch's first hour), `index` and
    `amount`. Encounters stay counts of particles. Each site's rows are in an order that does not
    depend on how the run was split.
    """
    quantity, batch, index = split_keys(entries[:, KEY])
    weights = batches["weights"][batch]
    first_hour = batches["first"][batch]
    larvae = _larvae(entries, weights)
    columns = {"kind": quantity, "source": batches["source"][batch], "first": first_hour}
    columns["index"] = index
    columns["amount"] = np.where(quantity == ENCOUNTERS, entries[:, FIRST_SUM], larvae)
    order = np.argsort(first_hour, kind="stable")
    order = order[weights.any(axis=1)[order]]
    return pd.DataFrame({name: values[order] for name, values in columns.items()})


def copepodids_in(entries: np.ndarray, batches: np.ndarray, wanted: np.ndarray) -> pd.DataFrame:
    """As `larvae_table`, for the copepodid-hours near the surface in the `wanted` sea columns."""
    entries = of_quantities(entries, COPEPODIDS, COPEPODIDS)
    _, _, column = split_keys(entries[:, KEY])
    return larvae_table(entries[wanted[column]], batches)


def by_source(entries: np.ndarray, batches: np.ndarray, shape: tuple[int, int]) -> Any:
    """The larvae in one quantity's entries, as a sparse array of a shape (sources, indices)."""
    from scipy import sparse

    _, batch, index = split_keys(entries[:, KEY])
    larvae = _larvae(entries, batches["weights"][batch])
    source = batches["source"][batch]
    return sparse.csr_array((larvae, (source, index)), shape)


def _larvae(entries: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The larvae in each entry, given a pair of weights for each."""
    of_first_shape = weights[:, 0] * entries[:, FIRST_SUM]
    of_second_shape = weights[:, 1] * entries[:, SECOND_SUM]
    return np.maximum(of_first_shape + of_second_shape, 0) / ONE
