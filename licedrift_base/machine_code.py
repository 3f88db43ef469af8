"""Keep compiled functions on disk, in place of numba's own cache.

numba's cache belongs to one install, and misses a change in any file but the function's own. Its
index can also be mixed up by two processes that write at once, as a cluster's nodes do. Here each
compiled function is one file, named for all that it depends on: the source, the arguments' types,
the processor and the versions. So any number of installs and machines can share a folder.
"""

import atexit
import hashlib
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from licedrift_base.cache import COMPILED, cache_folder, source_checksum
from licedrift_base.checked_files import read_checked, write_checked
from licedrift_base.errors import log

_VERSIONS = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)
_SECONDS_BETWEEN_NOTES = 3
_UNDER_WAY: dict[Path, "subprocess.Popen[bytes]"] = {}  # by the file that each will save
_COMPILE = """
import gc, importlib, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
module, name, signature = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).made.compile(signature)
"""


class MachineCode(NullCache):
    """The compiled forms of one function. numba calls `load_overload` and `save_overload`."""

    _last_note = -np.inf  # when the user was last told of compiling

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = function.__name__
        self._beside_source = Path(function.__code__.co_filename).parent / "__pycache__"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The function for some types of arguments; None if it must be compiled."""
        # All that loading needs. numba's whole set-up, for compiling, takes a quarter of a second.
        rtsys.initialize(target_context)
        paths = self._paths(sig, target_context)
        if process := _UNDER_WAY.pop(paths[0], None):
            log.info("Waiting for the rest to compile; that takes about ten seconds.")
            process.wait()
        for path in paths:
            if content := read_checked(path):
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        self._tell_of_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a newly compiled function, wherever there is room and leave to write."""
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        # The last part names the modules of numba's own that it was built from. Only code that
        # handles Python objects needs those, and importing them is slow.
        content = dumps((*cres._reduce()[:-1], ()))
        for path in self._paths(sig, cres.target_context):
            write_checked(path, content)

    def compile_aside(self, arguments: tuple[Any, ...], context: Any) -> None:
        """Have another process compile and save the function, unless it is saved already."""
        signature = tuple(map(numba.typeof, arguments))
        paths = self._paths(signature, context)
        if paths[0] in _UNDER_WAY or any(map(os.path.exists, paths)):
            return
        if not any(_is_writable(path.parent) for path in paths):
            return
        with suppress(OSError):  # the caller then compiles it
            process = subprocess.Popen(
                [sys.executable, "-c", _COMPILE], stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            atexit.register(_stop, process)
            assert process.stdin
            with process.stdin as pipe:
                pipe.write(pickle.dumps(sys.path) + dumps((self._module, self._name, signature)))
            _UNDER_WAY[paths[0]] = process

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        source = source_checksum(self._module.partition(".")[0])
        processor = context.codegen().magic_tuple()
        options = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK")]
        key = repr((self._module, source, str(signature), processor, options, _VERSIONS))
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.code"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen) / name]
        return [self._beside_source / name, cache_folder() / COMPILED / name]

    def _tell_of_compiling(self) -> None:
        now = time.monotonic()
        if now - MachineCode._last_note > _SECONDS_BETWEEN_NOTES:
            MachineCode._last_note = now
            part = self._module.replace(".", "/")
            log.info(f"Compiling {part} for this processor; that is done once.")


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)
