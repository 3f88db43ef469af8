"""The decorators that compile Python functions to machine code, with numba.

- `compiled`: a function that Python calls.
- `compiled_lean`: the same, for one that makes no arrays.
- `helper`: a loop that only compiled code calls.
- `kernel_pass`, `vector_pass`: the same, with hints that suit the tracking kernel.
- `inlined`: a small formula, which is copied into its callers and so costs no call.

Compiled code takes numbers, arrays and named tuples. As in NumPy, dividing by zero gives an
infinity or NaN, and no exception. Indices are not checked.
"""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from licedrift_base.compiled_parts import EIGHT_WIDE, NOT_UNROLLED, Hints, Part
from licedrift_base.machine_code import MachineCode

Function = TypeVar("Function", bound=Callable[..., Any])
# Numbers in compiled code, whose width numba works out.
Real = float | np.floating
Whole = int | np.integer

# Switches off numba's counting of references to arrays, without which it cannot make any.
_NO_REFERENCES: dict[str, Any] = {"_nrt": False}
# There is no fastmath, because it lets a vector lane and a scalar loop round differently, and a
# particle's path would then depend on its place in a block.
_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PROCESS = secrets.token_hex(4)


def _named_apart(function: Function) -> Function:
    """numba tells compiled functions apart by counters, which can repeat in another process.

    The code that two processes have saved must not be mixed up when a third loads both.
    """
    function.__qualname__ += f"_{_PROCESS}"
    return function


def _entry_point(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher: Any = njit(nogil=True, **_ALWAYS, **options)(_named_apart(function))
    dispatcher._cache = MachineCode(function)
    return dispatcher


def _part(function: Callable[..., Any], hints: Hints = (), **options: Any) -> Any:
    return Part.of(_named_apart(function), _ALWAYS | _NO_REFERENCES | options, hints)


def compiled(function: Function) -> Function:
    """Compile an entry point: kept on disk, and run without the interpreter's lock."""
    return cast(Function, _entry_point(function))


def compiled_lean(function: Function) -> Function:
    """Compile an entry point that allocates nothing, so that its slices count no references."""
    return cast(Function, _entry_point(function, **_NO_REFERENCES))


def helper(function: Function) -> Function:
    """Compile one pass of an entry point. It may not allocate, and so counts no references.

    Threads that count references to the same arrays wait on each other's caches.
    """
    return cast(Function, _part(function))


def kernel_pass(function: Function) -> Function:
    """A helper of the tracking kernel, which overflows the instruction cache if it is unrolled."""
    return cast(Function, _part(function, (NOT_UNROLLED,)))


def vector_pass(function: Function) -> Function:
    """A kernel pass whose every loop takes eight lanes at a time.

    Where there are 64-bit numbers, the compiler would otherwise take four.
    """
    return cast(Function, _part(function, (NOT_UNROLLED, EIGHT_WIDE)))


def inlined(function: Function) -> Function:
    """Compile a small function into those that call it. It may not allocate."""
    return cast(Function, _part(function, forceinline=True))
