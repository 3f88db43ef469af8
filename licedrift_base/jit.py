"""The decorators that compile Python functions to machine code, with numba.

- `compiled`: a function that Python calls.
- `compiled_lean`: the same, for one that makes no arrays.
- `helper`: a loop that only compiled code calls.
- `kernel_pass`, `vector_pass`: the same, with hints that suit the tracking kernel.
- `inlined`: a small formula, which is copied into its callers and so costs no call.

Compiled code takes numbers, arrays and named tuples. As in NumPy, dividing by zero gives an
infinity or NaN, and no exception. Indices are not checked. When Python calls a helper or a formula,
it gets the plain function. numba is imported only when compiled code is first called.
"""

import secrets
import threading
from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# Numbers in compiled code, whose width numba works out.
Real = float | np.floating
Whole = int | np.integer
# What C says to LLVM with `#pragma clang loop`: a name, and any number.
Hint = tuple[str] | tuple[str, int]

_NOT_UNROLLED: Hint = ("llvm.loop.unroll.disable",)
_EIGHT_WIDE: Hint = ("llvm.loop.vectorize.width", 8)
# Switches off numba's counting of references to arrays, without which it cannot make any.
_NO_REFERENCES: dict[str, Any] = {"_nrt": False}
# There is no fastmath, because it lets a vector lane and a scalar loop round differently, and a
# particle's path would then depend on its place in a block.
_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PROCESS = secrets.token_hex(4)
_MAKING = threading.RLock()


class Deferred:
    """Stands for one of numba's functions, which is made when it is first needed."""

    def __init__(self, make: Callable[[], Any], plain: Callable[..., Any] | None = None) -> None:
        self._make = make
        self._plain = plain
        self._made = None

    @property
    def made(self) -> Any:
        """numba's function."""
        if self._made is None:
            with _MAKING:
                self._made = self._made or self._make()
        return self._made

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when the code that it compiles calls the function."""
        from numba.core.registry import cpu_target

        made = self.made
        cpu_target.typing_context.refresh()  # to learn of an intrinsic that was made just now
        return cpu_target.typing_context.resolve_value_type(made)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Call it from Python."""
        return (self._plain or self.made)(*arguments, **keywords)


def _named_apart(function: Function) -> Function:
    """numba tells compiled functions apart by counters, which can repeat in another process.

    The code that two processes have saved must not be mixed up when a third loads both.
    """
    function.__qualname__ += f"_{_PROCESS}"
    return function


def _entry_point(function: Function, **options: Any) -> Function:
    def make() -> Any:
        from numba import njit

        from licedrift_base.machine_code import MachineCode

        dispatcher: Any = njit(nogil=True, **_ALWAYS, **options)(_named_apart(function))
        dispatcher._cache = MachineCode(function)
        return dispatcher

    return cast(Function, update_wrapper(Deferred(make), function))


def _part(function: Function, *hints: Hint, **options: Any) -> Function:
    def make() -> Any:
        from licedrift_base.compiled_parts import Part

        return Part.of(_named_apart(function), _ALWAYS | _NO_REFERENCES | options, hints)

    return cast(Function, update_wrapper(Deferred(make, function), function))


def compiled(function: Function) -> Function:
    """Compile an entry point: kept on disk, and run without the interpreter's lock."""
    return _entry_point(function)


def compiled_lean(function: Function) -> Function:
    """Compile an entry point that allocates nothing, so that its slices count no references."""
    return _entry_point(function, **_NO_REFERENCES)


def helper(function: Function) -> Function:
    """Compile one pass of an entry point. It may not allocate, and so counts no references.

    Threads that count references to the same arrays wait on each other's caches.
    """
    return _part(function)


def kernel_pass(function: Function) -> Function:
    """A helper of the tracking kernel, which overflows the instruction cache if it is unrolled."""
    return _part(function, _NOT_UNROLLED)


def vector_pass(function: Function) -> Function:
    """A kernel pass whose every loop takes eight lanes at a time.

    Where there are 64-bit numbers, the compiler would otherwise take four.
    """
    return _part(function, _NOT_UNROLLED, _EIGHT_WIDE)


def inlined(function: Function) -> Function:
    """Compile a small function into those that call it. It may not allocate."""
    return _part(function, forceinline=True)


def import_numba() -> None:
    """Import it now, where that is cheaper than at the first call of compiled code."""
    import_module("licedrift_base.machine_code")


def compile_aside(entry_point: Any, *arguments: Any) -> None:
    """Begin to compile an entry point for arguments like these, on another core."""
    dispatcher = entry_point.made
    if not dispatcher.signatures:
        dispatcher._cache.compile_aside(arguments, dispatcher.targetctx)
