"""Decode the compressed chunks of a NetCDF-4 variable without going through HDF5.

NetCDF-4 stores a variable as a grid of chunks, each compressed by itself. The HDF5 library runs
one call at a time, and inflates with zlib. Asking it only where the chunks lie lets every thread
decode at once, with the faster libdeflate, and skip the chunks that no particle is near.

Before compression a chunk may be shuffled: all its numbers' first bytes, then all their second
bytes, and so on. `_unshuffle` puts them together again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import deflate
import numpy as np

from grids.structured.columns import TILE
from licedrift_base.jit import compiled_lean

# HDF5's numbers for its filters.
_DEFLATE = 1
_SHUFFLE = 2


@dataclass(frozen=True)
class ChunkedVariable:
    """Where the chunks of one (time, level, y, x) variable lie in its file."""

    path: Path
    dtype: np.dtype
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    shuffled: bool
    places: np.ndarray  # (time, level, y, x) of chunks, then (byte offset, size)

    def read(self, record: int, first_level: int, wanted: np.ndarray) -> np.ndarray:
        """Stored values from first_level on, decoded only where wanted[level, tile row, tile].

        The rest of the result is never touched, and so takes no memory.
        """
        stored = np.empty((len(wanted), *self.shape[2:]), self.dtype)
        depth, rows, columns = self.chunk[1:]
        size = depth * rows * columns * self.dtype.itemsize
        with self.path.open("rb", buffering=0) as file:
            for index in self._chunks_of(first_level, wanted):
                level = index[0] * depth - first_level
                row = index[1] * rows
                column = index[2] * columns
                levels = slice(max(level, 0), max(level + depth, 0))
                offset, length = self.places[record][index]
                file.seek(offset)
                data = deflate.zlib_decompress(file.read(length), size)
                if len(data) != size:
                    raise deflate.DeflateError("a chunk is shorter than its shape")
                planes = np.frombuffer(data, np.uint8)
                if self.shuffled:
                    words = stored.view(f"u{self.dtype.itemsize}")
                    planes = planes.reshape(-1, depth, rows, columns)
                    _unshuffle(planes, words, level, row, column)
                else:
                    target = stored[levels, row : row + rows, column : column + columns]
                    values = planes.view(self.dtype).reshape(depth, rows, columns)
                    values = values[levels.start - level :]
                    target[...] = values[tuple(slice(extent) for extent in target.shape)]
        return stored

    def _chunks_of(self, first_level: int, wanted: np.ndarray) -> Iterator[tuple[int, int, int]]:
        """The (level, y, x) numbers of the chunks that hold anything wanted."""
        depth, rows, columns = self.chunk[1:]
        for j, i in np.ndindex(self.places.shape[2:4]):
            tiles = wanted[:, _tiles(j * rows, rows), _tiles(i * columns, columns)]
            levels = first_level + np.flatnonzero(tiles.any(axis=(1, 2)))
            for k in dict.fromkeys((levels // depth).tolist()):
                yield k, j, i


def _tiles(start: int, length: int) -> slice:
    """The tiles that use some cells, each of which also looks one cell beyond its own."""
    return slice(max(start - 1, 0) // TILE, (start + length) // TILE + 1)


def index_chunks(path: Path, name: str) -> ChunkedVariable | None:
    """Find a variable's chunks; None if it is stored in a way that netCDF4 must decode."""
    import h5py

    if not h5py.is_hdf5(path):
        return None
    # Where h5py and netCDF4 share one HDF5 library, as in conda-forge, two opens of a file by the
    # same driver must agree on locking. By a driver that netCDF never uses, this one stands apart.
    with h5py.File(path, "r", driver="stdio", locking=False) as file:
        variable = file[name]
        properties = variable.id.get_create_plist()
        filters = [properties.get_filter(n)[0] for n in range(properties.get_nfilters())]
        if (
            filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE])
            or variable.dtype not in (np.dtype("<i2"), np.dtype("<f4"))
            or variable.chunks[0] != 1
        ):
            return None
        shape = variable.shape
        chunk = variable.chunks
        dtype = variable.dtype
        found: list[h5py.h5d.StoreInfo] = []
        variable.id.chunk_iter(found.append)
    counts = [-(-size // step) for size, step in zip(shape, chunk, strict=True)]
    if not found or len(found) != np.prod(counts) or any(info.filter_mask for info in found):
        return None
    places = np.empty((*counts, 2), np.int64)
    indices = np.array([info.chunk_offset for info in found]) // chunk
    places[tuple(indices.T)] = [(info.byte_offset, info.size) for info in found]
    return ChunkedVariable(path, dtype, shape, chunk, _SHUFFLE in filters, places)


@compiled_lean
def _unshuffle(planes: np.ndarray, words: np.ndarray, level: int, row: int, column: int) -> None:
    """Join a chunk's planes of bytes into the words of the array that it is a part of."""
    count = min(planes.shape[3], words.shape[2] - column)
    for k in range(max(-level, 0), min(planes.shape[1], words.shape[0] - level)):
        for j in range(min(planes.shape[2], words.shape[1] - row)):
            target = words[level + k, row + j, column:]
            first = planes[0, k, j]
            second = planes[1, k, j]
            if len(planes) == 2:
                for i in range(count):
                    target[i] = first[i] | second[i] << 8
            else:
                third = planes[2, k, j]
                fourth = planes[3, k, j]
                for i in range(count):
                    target[i] = first[i] | second[i] << 8 | third[i] << 16 | fourth[i] << 24
