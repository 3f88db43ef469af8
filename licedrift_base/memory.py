"""Keep within the machine's memory: refuse what cannot fit, and give back what is free."""

import ctypes
import os
import sys

from licedrift_base.errors import InputError


def refuse_too_large(what: str, shape: tuple[int, int], bytes_per_cell: float, cure: str) -> None:
    """Stop if work on a grid of some rows and columns needs more memory than is free."""
    import psutil

    needed = float(shape[0]) * shape[1] * bytes_per_cell
    free = psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{what} has {shape[1]:,} x {shape[0]:,} cells, which need about "
            f"{needed / 1e9:,.0f} GB of memory, and {free / 1e9:.0f} GB is free; {cure}."
        )


def total_memory() -> int:
    """The machine's memory, in bytes."""
    if hasattr(os, "sysconf"):  # which spares every run the import of psutil
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.virtual_memory().total


def give_back_freed() -> None:
    """Return to the system what glibc's heaps hold unused. Elsewhere this does nothing."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
