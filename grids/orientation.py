"""Make sure that currents along a grid's axes point, and lie, where they are taken to."""

from collections.abc import Sequence

import numpy as np

from grids.errors import InputError
from grids.files import OceanFile, find_variable
from grids.grid import OceanGrid
from grids.packing import read_values
from grids.variables import Currents

_OFF_FACE = 0.2  # cells
_FACES = {"u": (0.5, 0.0), "v": (0.0, 0.5)}  # the first one's grid coordinates


def check_orientation(files: Sequence[OceanFile], currents: Currents, grid: OceanGrid) -> None:
    """Reversing a file's rows does not change the sign of v, nor cutting it the place of a face."""
    if currents is Currents.EAST_NORTH:
        return
    if grid.geometry.handedness < 0 or _is_turned_over(files, grid):
        raise InputError(
            f"{files[0].name}: its rows or columns seem to have been reversed, so the directions "
            "of u and v are unknown; restore their order, or give currents east and north."
        )
    for face, expected in _FACES.items() if currents is Currents.STAGGERED else ():
        lon, lat = (find_variable(files, f"{axis}_{face}") for axis in ("lon", "lat"))
        if lon and lat:
            place = np.ravel(grid.to_grid([_first(*lon)], [_first(*lat)]))
            if np.abs(place - expected).max() > _OFF_FACE:
                raise InputError(
                    f"{lon[0].name}: its first {face} lies at x = {place[0]:.2f}, y = "
                    f"{place[1]:.2f}, and not on the face after the first cell; cut the rho, u and "
                    "v points from the same first index, and keep every one."
                )


def _is_turned_over(files: Sequence[OceanFile], grid: OceanGrid) -> bool:
    """Whether ROMS's own angle of the x axis points the other way."""
    found = find_variable(files, "angle")
    if not found or found[0].dataset[found[1]].ndim < 2:
        return False
    angle = _first(*found)
    if "deg" in str(found[0].dataset["angle"].attrs.get("units", "")):
        angle = np.radians(angle)
    return bool(np.cos(angle - grid.geometry.angle[0, 0]) < -0.95)


def _first(file: OceanFile, name: str) -> float:
    variable = file.dataset[name]
    return file.attempt(name, lambda: read_values(variable[(0,) * variable.ndim])).item()
