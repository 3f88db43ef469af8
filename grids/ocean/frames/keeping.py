"""Keep decoded frames on disk, since site tests and new seeds read the same water again.

A frame's file is named for all that its values depend on, so a changed ocean file, setting or
program never finds an old one. It has a table with a row for each tile, and then the frame's own
float32 array, which is mapped into memory as it lies. Tiles that were never decoded are holes.

No lock is needed. Processes that write one tile write the same bytes, and a tile counts only if it
fits the checksum in its row. So one that is half written, or damaged, is merely decoded again. A
failure of the disk has the same effect.
"""

import hashlib
import mmap
import os
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from io import FileIO
from typing import Any

import numpy as np

from grids.ocean.frames.space import Space
from grids.structured.columns import LAND, Columns, Frame
from licedrift_base.cache import FRAMES, cache_folder
from licedrift_base.jit import compiled_lean

_ROW = np.dtype([("checksum", "u8"), ("top_speed", "f8"), ("bridged", "u8")])
_PAGE = 4096  # bytes; the values begin on one


class KeptFrames:
    """The frames on disk, for one numbering of the columns. Any thread may use it."""

    def __init__(self, columns: Columns, bytes_per_column: int) -> None:
        self._starts = columns.tile_start
        self._is_wet = columns.wet_tiles.ravel()
        self._column_bytes = bytes_per_column
        self._table_bytes = -(-_ROW.itemsize * (len(self._starts) - 1) // _PAGE) * _PAGE
        self._file_bytes = self._table_bytes + columns.count * bytes_per_column
        self._folder = cache_folder() / FRAMES
        self._space = Space(self._folder)

    def take(self, name: str, frame: Frame, tiles: np.ndarray) -> tuple[np.ndarray, bool]:
        """Fill those of some tiles that are kept.

        Returns
        -------
        The numbers of the tiles that are still lacking; and whether any of the others had gaps
        in its currents bridged.
        """
        if not (mapped := self._mapped(name, frame.values.shape)):
            self._make_writable(frame)
            return tiles, False
        table, kept = mapped
        is_wanted = frame.loaded.ravel() & self._is_wet
        is_wanted[tiles] = True
        checksums = table["checksum"]
        listed = np.flatnonzero(is_wanted & (checksums != 0))
        found = listed[self._checksums(kept, listed) == checksums[listed]]
        is_wanted[found] = False
        if is_wanted.any():
            self._make_writable(frame)
            self._copy(kept, frame.values, found)
        else:
            frame.values = kept
        rows = table[found]
        frame.top_speed = max(frame.top_speed, rows["top_speed"].max(initial=0))
        return tiles[is_wanted[tiles]], bool(rows["bridged"].any())

    def _make_writable(self, frame: Frame) -> None:
        """Give a frame memory of its own, since more tiles are about to be decoded into it."""
        if not frame.values.flags.owndata:
            own = np.zeros(frame.values.shape, np.float32)
            self._copy(frame.values, own, np.flatnonzero(frame.loaded))
            frame.values = own

    def _mapped(self, name: str, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray] | None:
        """A file's table and its values; None if there is no such file."""
        with suppress(OSError, ValueError), FileIO(self._folder / name) as file:
            # Mapped as a copy, which compiled code takes for an ordinary array.
            content = mmap.mmap(file.fileno(), self._file_bytes, access=mmap.ACCESS_COPY)
            table = np.frombuffer(content, _ROW, len(self._is_wet)).copy()
            values = np.frombuffer(content, np.float32, offset=self._table_bytes).reshape(shape)
            with suppress(OSError):
                os.utime(self._folder / name)  # those that were used longest ago go first
            if not values[LAND].any():
                return table, values
        return None

    def keep(self, name: str, frame: Frame, tiles: np.ndarray, bridged: bool) -> None:
        """Add some newly decoded tiles to a frame's file, if there is room."""
        stretches = [slice(LAND, LAND + 1), *self._stretches(tiles)]
        size = self._table_bytes + sum(frame.values[one].nbytes + 2 * _PAGE for one in stretches)
        with suppress(OSError):
            if not self._space.claim(size):
                return
            flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
            with FileIO(os.open(self._folder / name, flags, 0o666), "r+") as file:
                file.truncate(self._file_bytes)
                for columns in stretches:
                    file.seek(self._table_bytes + columns.start * self._column_bytes)
                    if file.write(frame.values[columns].data) < frame.values[columns].nbytes:
                        return
                # Rows that another process adds just now may be lost, which only costs time.
                table = np.zeros(len(self._starts) - 1, _ROW)
                file.seek(0)
                file.readinto(table.data)
                table["checksum"][tiles] = self._checksums(frame.values, tiles)
                table["top_speed"][tiles] = frame.top_speed
                table["bridged"][tiles] = bridged
                file.seek(0)
                file.write(table.data)

    def _stretches(self, tiles: np.ndarray) -> list[slice]:
        """The columns of some tiles, in as few unbroken stretches as can be."""
        starts = self._starts[tiles]
        ends = self._starts[tiles + 1]
        breaks = starts[1:] != ends[:-1]
        firsts = starts[:1].tolist() + starts[1:][breaks].tolist()
        lasts = ends[:-1][breaks].tolist() + ends[-1:].tolist()
        return list(map(slice, firsts, lasts))

    def _copy(self, source: np.ndarray, target: np.ndarray, tiles: np.ndarray) -> None:
        for columns in self._stretches(tiles):
            target[columns] = source[columns]

    def _checksums(self, values: np.ndarray, tiles: np.ndarray) -> np.ndarray:
        words = values.reshape(-1).view(np.uint32)
        found = np.zeros(len(tiles), np.uint64)
        _add_up(words, self._starts * (self._column_bytes // 4), tiles, found)
        return found


@compiled_lean
def _add_up(words: np.ndarray, starts: np.ndarray, tiles: np.ndarray, found: np.ndarray) -> None:
    """Each tile's checksum, which is never 0: a plain sum, and one that is weighted by place."""
    for number in range(len(tiles)):
        first = starts[tiles[number]]
        plain = np.uint32(0)
        weighted = np.uint32(first)
        for place in range(np.uint32(starts[tiles[number] + 1] - first)):
            word = words[np.uintp(first + place)]
            plain = np.uint32(plain + word)
            weighted = np.uint32(weighted + np.uint32(word * np.uint32(2 * place + 1)))
        found[number] = np.uint64(weighted) << np.uint64(32) | np.uint64(plain) | np.uint64(1)


def digest(*parts: Any) -> str:
    """A name for some numbers, texts and arrays, in any nesting of tuples and dataclasses."""
    summed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            summed.update(f"{part.dtype}{part.shape}".encode())
            summed.update(np.ascontiguousarray(part).data)
        elif isinstance(part, list | tuple):
            summed.update(digest(*part).encode())
        elif is_dataclass(part):
            summed.update(digest(*(getattr(part, one.name) for one in fields(part))).encode())
        else:
            assert isinstance(part, str | int | float | np.generic | Enum | None), type(part)
            summed.update(f"{part!r};".encode())
    return summed.hexdigest()[:32]
