"""Read an ocean model's horizontal grid: positions, cell sizes, sea mask and seabed."""

from collections.abc import Sequence

import numpy as np
import pyproj

from grids.errors import InputError, log
from grids.files import OceanFile, find_variable
from grids.grid import Geometry, OceanGrid, Projection, measure_cells
from grids.levels import FIXED_DEPTHS, Levels
from grids.projection import check_declared_projection, find_projection
from grids.variables import Currents, Field, Record

_LONGITUDES = ("lon_rho", "lon", "longitude")
_LATITUDES = ("lat_rho", "lat", "latitude")
_MASKS = ("mask_rho", "sea_mask")
_SEABEDS = ("h", "deptho")
_JUMP = 2.5  # times a neighbouring cell's size
_OPEN_OCEAN = 11_000.0  # metres; stands for a seabed below all of a file's levels


def read_grid(
    files: Sequence[OceanFile], currents: Currents, fields: dict[str, Field], levels: Levels
) -> OceanGrid:
    """The grid that all the files share."""
    name = files[0].name
    declared = _declared_crs(files)
    lon, lat = _positions(files, declared)
    _check_shapes(lon.shape, currents, fields)
    _check_same_place(files)
    geometry = measure_cells(lon, lat)
    if not (geometry.width * geometry.height > 0).all():
        raise InputError(f"{name}: some neighbouring cells have the same longitude and latitude.")
    _check_unbroken(name, geometry)
    geometry = _with_model_cell_sizes(files, geometry)
    sea = _sea_mask(files, currents, fields, levels, lon.shape)
    if not sea.any():
        raise InputError(f"{name}: every cell is land.")
    depth = _seabed(files, fields, levels, sea)
    return OceanGrid(lon, lat, sea, depth, geometry, find_projection(lon, lat, geometry, declared))


def read_positions(file: OceanFile) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of a file's cells."""
    return _positions([file], _declared_crs([file]))


def read_mask(file: OceanFile) -> OceanGrid | None:
    """The grid of a file that has a sea mask, without its seabed; None if it has no mask."""
    if not find_variable([file], *_MASKS):
        return None
    lon, lat = read_positions(file)
    sea = np.asarray(_flat_field([file], _MASKS, lon.shape)) > 0.5
    return OceanGrid(lon, lat, sea, np.full(lon.shape, np.nan), measure_cells(lon, lat), None)


def _flat_field(
    files: Sequence[OceanFile], names: Sequence[str], shape: tuple[int, ...]
) -> np.ndarray | None:
    if (found := find_variable(files, *names)) is None:
        return None
    file, name = found
    values = file.fixed(name, 2)
    if values.shape != shape:
        raise InputError(f"{file.name}: {name} has the shape {values.shape}, the grid {shape}.")
    return values


def _declared_crs(files: Sequence[OceanFile]) -> pyproj.CRS | None:
    for variable in (v for file in files for v in file.dataset.variables.values()):
        for key in ("proj4", "proj4string", "proj4_string", "crs_wkt"):
            if key in variable.attrs:
                try:
                    return pyproj.CRS(str(variable.attrs[key]))
                except pyproj.exceptions.CRSError:
                    log.warning(f"The ocean files' projection is unreadable: {variable.attrs[key]}")
                    return None
    return None


def _declared_axes(files: Sequence[OceanFile], crs: pyproj.CRS | None) -> Projection | None:
    if crs is None or not crs.is_projected:
        return None
    axes = []
    for names in (("X", "x", "xi_rho"), ("Y", "y", "eta_rho")):
        if (found := find_variable(files, *names)) is None:
            return None
        variable = found[0].dataset[found[1]]
        units = str(variable.attrs.get("units", ""))
        if variable.ndim != 1 or not units.startswith(("m", "km")):
            return None
        axes.append(found[0].values(found[1]) * (1000 if units == "km" else 1))
    return Projection(crs, *axes)


def _positions(files: Sequence[OceanFile], crs: pyproj.CRS | None) -> tuple[np.ndarray, np.ndarray]:
    axes = _declared_axes(files, crs)
    found = find_variable(files, *_LONGITUDES), find_variable(files, *_LATITUDES)
    if found[0] and found[1]:
        lon, lat = (file.fixed(name, 2) for file, name in (found[0], found[1]))
        if lon.ndim == 1:
            lon, lat = np.meshgrid(lon, lat)
    elif axes:
        x, y = np.meshgrid(axes.x, axes.y)
        lon, lat = pyproj.Proj(crs)(x, y, inverse=True)
    else:
        raise InputError(
            f"{files[0].name}: it has no longitudes and latitudes (lon_rho and lat_rho, or lon "
            "and lat); add the model's grid file to the ocean files."
        )
    if lon.ndim != 2 or lon.shape != lat.shape or min(lon.shape) < 2:
        raise InputError(f"{files[0].name}: its grid has the shape {lon.shape}, and is not a map.")
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90).all()):
        raise InputError(f"{files[0].name}: some cells have no valid longitude and latitude.")
    if np.ptp(lon) > 180:
        lon = np.unwrap(np.unwrap(lon, period=360, axis=1), period=360, axis=0)
    if axes:
        check_declared_projection(files[0].name, axes, lon, lat)
    return lon, lat


def _check_shapes(shape: tuple[int, ...], currents: Currents, fields: dict[str, Field]) -> None:
    rows, columns = shape
    for role, field in fields.items():
        allowed = [shape]
        if currents is Currents.STAGGERED and role in ("u", "v"):
            allowed.append((rows, columns - 1) if role == "u" else (rows - 1, columns))
        for file, name in field.variables:
            variable = file.dataset[name]
            turned = str(variable.dims[-2]).lower().startswith(("x", "lon"))
            if turned:
                raise InputError(f"{file.name}: {name} has x before y; transpose it.")
            if variable.shape[-2:] not in allowed:
                raise InputError(
                    f"{file.name}: {name} is over {dict(variable.sizes)}, which does not end in "
                    f"the grid's {rows} rows (y) and {columns} columns (x); all the files must "
                    "share one grid."
                )


def _check_same_place(files: Sequence[OceanFile]) -> None:
    """Two cuts of one model can have the same shape, so compare their corners too."""
    seen: dict[str, tuple[OceanFile, np.ndarray]] = {}
    for file in files:
        for name in {*_LONGITUDES, *_LATITUDES, "X", "Y"} & set(map(str, file.dataset.variables)):
            variable = file.dataset[name]
            ends = (slice(1), slice(-1, None))
            stored = np.ravel([file.part(name, (end,) * variable.ndim) for end in ends])
            corners = stored * variable.attrs.get("scale_factor", 1.0)
            corners = corners + variable.attrs.get("add_offset", 0.0)
            first, expected = seen.setdefault(name, (file, corners))
            if not np.allclose(corners, expected, rtol=1e-6, atol=2e-4):
                raise InputError(
                    f"{file.name} covers another area than {first.name} ({name} differs); all "
                    "the files must share one grid."
                )
        file.close()


def _check_unbroken(name: str, geometry: Geometry) -> None:
    """Two pieces of a grid, side by side in one file, would be joined by a row of huge cells."""
    for axis, sizes in ((1, geometry.width), (0, geometry.height)):
        if len(jumps := np.argwhere(np.abs(np.diff(np.log(sizes), axis=axis)) > np.log(_JUMP))):
            raise InputError(
                f"{name}: its positions jump after the cell x = {jumps[0, 1]}, y = {jumps[0, 0]}; "
                "if it was cut across longitude 0 or 180, put its columns in order from the west."
            )


def check_same_coast(file: OceanFile, grid: OceanGrid) -> None:
    """The mask and the seabed come from one file, and must hold for each that is read."""
    mask = _flat_field([file], _MASKS, grid.sea.shape)
    depth = _flat_field([file], _SEABEDS, grid.sea.shape)
    for what, differs in (
        ("mask", mask is not None and (mask > 0.5) != grid.sea),
        ("seabed", depth is not None and grid.sea & ~np.isclose(depth, grid.depth, 0.02, 0.2)),
    ):
        if len(cells := np.argwhere(np.atleast_2d(differs))):
            raise InputError(
                f"{file.name} has another {what} than the run's, first at x = {cells[0, 1]}, "
                f"y = {cells[0, 0]}; all the files must share one grid."
            )


def _with_model_cell_sizes(files: Sequence[OceanFile], geometry: Geometry) -> Geometry:
    """ROMS's own cell sizes are free of the rounding in stored positions."""
    per_width, per_height = (_flat_field(files, [n], geometry.width.shape) for n in ("pm", "pn"))
    if per_width is None or per_height is None:
        return geometry
    ratios = np.array([per_width * geometry.width, per_height * geometry.height])
    if not (np.abs(ratios - 1) < 0.1).all():
        log.warning(
            f"{files[0].name}: the cell sizes in pm and pn disagree with its longitudes and "
            "latitudes, as after keeping every second cell; the sizes are taken from the positions."
        )
        return geometry
    return geometry._replace(width=1 / per_width, height=1 / per_height)


def _holds_water(record: Record, level: int | slice) -> np.ndarray:
    """Where a record is neither missing nor zero, the two ways of writing land."""
    variable = record.file.dataset[record.name]
    with np.errstate(over="ignore"):
        values = record.packing.unpack(record.file.part(record.name, (record.index, level)))
    return np.abs(values) > (abs(record.packing.scale) / 2 if variable.dtype.kind in "iu" else 0)


def _sea_mask(
    files: Sequence[OceanFile],
    currents: Currents,
    fields: dict[str, Field],
    levels: Levels,
    shape: tuple[int, ...],
) -> np.ndarray:
    if (mask := _flat_field(files, _MASKS, shape)) is not None:
        return mask > 0.5
    roles = ["temperature", "salinity"] + ([] if currents is Currents.STAGGERED else ["u", "v"])
    centred = [fields[role] for role in roles if role in fields]
    if not centred:
        raise InputError(f"{files[0].name}: mask_rho is missing; add the model's grid file.")
    # Looking at both ends keeps one bad record from passing for an island.
    records = [field.records[end(field.records)] for field in centred for end in (min, max)]
    return np.any([_holds_water(r, -1 if levels.bottom_first else 0) for r in records], axis=0)


def _seabed(
    files: Sequence[OceanFile], fields: dict[str, Field], levels: Levels, sea: np.ndarray
) -> np.ndarray:
    depth = _flat_field(files, _SEABEDS, sea.shape)
    if depth is None:
        if levels.transform != FIXED_DEPTHS:
            raise InputError(
                f"{files[0].name}: h, the depth of the seabed, is missing; add the model's grid "
                "file to the ocean files."
            )
        depth = _seabed_from_gaps(fields, levels, sea.shape)
    if len(bad := np.argwhere(sea & ~(depth > 0))):
        raise InputError(
            f"{files[0].name}: the sea cell at x = {bad[0, 1]}, y = {bad[0, 0]} has a depth h of "
            f"{depth[tuple(bad[0])]:g} m; depths must be positive, so mask any that fall dry."
        )
    return np.where(sea, depth, depth[sea].max())


def _seabed_from_gaps(
    fields: dict[str, Field], levels: Levels, shape: tuple[int, ...]
) -> np.ndarray:
    """Halfway from the deepest level that holds water to the next."""
    depth = np.zeros(shape)
    below = np.append((levels.first[:-1] + levels.first[1:]) / 2, _OPEN_OCEAN)
    records = [
        fields[role].first for role in ("u", "v", "temperature", "salinity") if role in fields
    ]
    records = [r for r in records if r.file.dataset[r.name].shape[2:] == shape]
    for k, bed in enumerate(below):
        level = len(levels) - 1 - k if levels.bottom_first else k
        depth[np.any([_holds_water(record, level) for record in records], axis=0)] = bed
    return depth
