"""density.nc: daily means of larvae per square metre, written a day at a time.

On a mesh it follows the UGRID conventions, and has `face` in place of `y` and `x`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from grids.mesh.mesh import Mesh
from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from grids.structured.grid import OceanGrid
from licedrift.outputs.netcdf import ON_GRID, PACKED, TIME, add, add_grid, create
from licedrift.outputs.ugrid import ON_FACES, add_mesh
from licedrift_base.times import HOUR

_CHUNK_CELLS = 512**2


class DensityFile:
    """A density.nc that is being written.

    Parameters
    ----------
    path, grid
        The file, and the cells that it covers.
    depth
        How far down larvae were counted, in metres.
    weighted
        Whether copepodids were weighted by their infectivity.
    attributes
        The global attributes that say how the run was made.
    """

    def __init__(
        self,
        path: Path,
        grid: OceanGrid,
        depth: float,
        weighted: bool,
        attributes: Mapping[str, Any],
    ) -> None:
        with NETCDF_LOCK:
            file = create(path, "Density of salmon-lice larvae", attributes)
            self._file = file
            file.createDimension("time", None)
            file.createDimension("bound", 2)
            if isinstance(grid, Mesh):
                add_mesh(file, grid)
            else:
                add_grid(file, grid)
            axes, placed = (
                (("face",), ON_FACES) if isinstance(grid, Mesh) else (("y", "x"), ON_GRID)
            )
            self._shape = grid.sea.shape[-len(axes) :]
            chunk = np.minimum(self._shape, _CHUNK_CELLS ** (1 / len(axes))).astype(int)
            time = {
                "standard_name": "time",
                "long_name": "start of the day, or of its part in the run",
            }
            add(file, "time", "f8", ("time",), TIME | time | {"axis": "T", "bounds": "time_bounds"})
            add(file, "time_bounds", "f8", ("time", "bound"), {})
            add(
                file,
                "hours",
                "i4",
                ("time",),
                {"long_name": "hourly fields in the mean", "units": "1"},
            )
            copepodids = "copepodids, weighted by infectivity," if weighted else "copepodids"
            for stage, larvae in (("nauplius", "nauplii"), ("copepodid", copepodids)):
                about = {
                    "long_name": f"{larvae} in the upper {depth:g} m",
                    "units": "m-2",
                    "cell_methods": "time: mean (interval: 1 hour)",
                    "cell_measures": "area: cell_area",
                }
                add(
                    file, f"{stage}_density", "f4", ("time", *axes), about | placed,
                    fill_value=np.nan, chunksizes=(1, *chunk), **PACKED,
                )  # fmt: skip
                file[f"{stage}_density"].set_var_chunk_cache(size=1 << 20)

    def add_day(self, start: int, end: int, nauplii: np.ndarray, copepodids: np.ndarray) -> None:
        """Append the mean larvae per m2 over (y, x), between two times in seconds since 1970."""
        with NETCDF_LOCK:
            file = self._file
            day = len(self._file.dimensions["time"])
            file["time"][day] = start
            file["time_bounds"][day] = [start, end]
            file["hours"][day] = (end - start) // HOUR
            file["nauplius_density"][day] = nauplii.reshape(self._shape)
            file["copepodid_density"][day] = copepodids.reshape(self._shape)

    def close(self) -> None:
        """Finish the file."""
        with NETCDF_LOCK:
            self._file.close()
