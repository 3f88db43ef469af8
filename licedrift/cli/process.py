"""What the command line can spare itself, since it has the whole process to itself."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn


class _NotYetImported(ModuleType):
    """Stands for a module until something in it is asked for."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def begin() -> None:
    """Call this before anything else."""
    gc.disable()
    # Idle BLAS threads would spin on the cores that track and decode.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "10")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")


@contextmanager
def importing() -> Iterator[None]:
    """Surrounds a command's imports, which need never be searched for garbage."""
    import numpy as np

    # scipy touches every name in numpy, which would load its Fortran compiler and its test tools.
    for name in ("f2py", "testing"):
        vars(np).setdefault(name, _NotYetImported(f"numpy.{name}"))
    yield
    gc.freeze()
    gc.set_threshold(1_000_000, 10, 10)
    gc.enable()


def end(code: int) -> NoReturn:
    """End the process, without taking its thousand modules apart first."""
    atexit._run_exitfuncs()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            code = code or 1
    os._exit(code)
