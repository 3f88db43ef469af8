"""Sums whose bits do not depend on the order of their terms.

Each is a 128-bit fixed-point number in two words: whole larvae, then the fraction in units of
2**-64. Integer addition is exact, so threads can share one array, and parts of a run add up to
exactly the whole.
"""

import numpy as np

from grids.compiled import atomic_add, inlined

_FRACTION = 2.0**64


def new_sums(count: int) -> np.ndarray:
    """So many sums, all zero."""
    return np.zeros(2 * count, np.uint64)


@inlined
def add(sums: np.ndarray, index: int, amount: float) -> None:
    """Add an amount, which must not be negative, from any thread."""
    whole = np.floor(amount)
    fraction = np.uint64((amount - whole) * _FRACTION)
    carry = atomic_add(sums, 2 * index + 1, fraction) + fraction < fraction
    atomic_add(sums, 2 * index, np.uint64(whole) + np.uint64(carry))


def totals(sums: np.ndarray) -> np.ndarray:
    """The sums as ordinary floating-point numbers."""
    return sums[0::2] + sums[1::2] / _FRACTION
