"""The room that the cache's folder of frames may take."""

import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

from licedrift_base.cache import frames_limit

# The kinds of file in it.
FRAME = ".frame"
OPENED = ".ocean"  # see grids.ocean.keeping

_LEAST_FREE = 2e9  # bytes that are left free on the disk, for results
_LOOKS_PER_FILLING = 16  # at what other processes have written, while this one fills the cache


class Space:
    """Holds the folder within its limit, by deleting the frames that were used longest ago."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._limit = frames_limit()
        self._began = time.time()
        self._room = 0.0  # bytes that may be written before the next look at the folder
        self._is_full = False
        self._lock = threading.Lock()

    def claim(self, size: int) -> bool:
        """Whether so many bytes may be written now."""
        with self._lock:
            if size > self._room and not self._is_full:
                self._room = self._make_room(max(size, self._limit / _LOOKS_PER_FILLING))
                self._is_full = size > self._room
            self._room -= size
            return not self._is_full

    def _make_room(self, wanted: float) -> float:
        self._folder.mkdir(parents=True, exist_ok=True)
        files = files_in(self._folder)
        free = shutil.disk_usage(self._folder).free - _LEAST_FREE
        room = min(self._limit - sum(size for _, size, _ in files), free)
        for used, size, path in sorted(files):
            # A run that is longer than the limit would else push out its own first frames.
            if room >= wanted or used >= self._began:
                break
            path.unlink(missing_ok=True)
            room += size
        return min(room, wanted)


def files_in(folder: Path) -> list[tuple[float, int, Path]]:
    """Each kept file's last use in seconds since 1970, its bytes on disk, and its path."""
    found = []
    for path in [*folder.glob(f"*{FRAME}"), *folder.glob(f"*{OPENED}")]:
        with suppress(FileNotFoundError):  # another process may be making room too
            facts = path.stat()
            blocks = getattr(facts, "st_blocks", None)
            found.append((facts.st_mtime, facts.st_size if blocks is None else 512 * blocks, path))
    return found
