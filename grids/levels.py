"""The vertical grids of ocean models, in one form.

Level k, counted from the top, lies first[k] x p + second[k] x q metres below the moving surface,
where p and q belong to the water column. That covers both ROMS transforms and fixed depths.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grids.errors import InputError, log
from grids.files import OceanFile, find_variable

FIXED_DEPTHS = 0  # in place of a ROMS Vtransform
_DEEPEST_TOP_LEVEL = 2.5  # metres; with none above this, the larvae's own layer is unknown
_THINNEST_WATER = 0.05  # metres, where the tide leaves a wet cell dry


@dataclass(frozen=True, eq=False)
class Levels:
    """The levels of one variable."""

    first: np.ndarray
    second: np.ndarray
    bottom_first: bool  # the order in the file
    transform: int
    critical_depth: float = 0.0

    def __len__(self) -> int:
        return len(self.first)

    def column_factors(self, depth: np.ndarray, zeta: np.ndarray | float) -> np.ndarray:
        """(p, q) along a new last axis, from the seabed's depth and the sea level, in metres."""
        water = np.maximum(depth + zeta, _THINNEST_WATER)
        critical = self.critical_depth
        if self.transform == FIXED_DEPTHS:
            factors = np.ones_like(water), np.zeros_like(water)
        elif self.transform == 1:
            factors = water * critical / depth, water * (depth - critical) / depth
        else:
            factors = water * critical / (critical + depth), water * depth / (critical + depth)
        return np.stack(factors, axis=-1).astype(np.float32)

    def matches(self, other: "Levels") -> bool:
        """Whether two sets of levels are the same, apart from rounding."""
        return (
            (len(self), self.bottom_first) == (len(other), other.bottom_first)
            and self.transform == other.transform
            and np.allclose([self.first, self.second], [other.first, other.second], atol=1e-4)
            and bool(np.isclose(self.critical_depth, other.critical_depth))
        )

    def describe(self) -> str:
        """The levels in a few words."""
        if self.transform == FIXED_DEPTHS:
            return f"{len(self)} fixed depths, {self.first[0]:g} to {self.first[-1]:g} m"
        return f"{len(self)} s-levels, Vtransform {self.transform}, hc {self.critical_depth:g} m"


def read_levels(
    files: Sequence[OceanFile], file: OceanFile, name: str, transform: int | None
) -> Levels:
    """The levels of a variable. What its own file lacks may come from the others."""
    dimension = str(file.dataset[name].dims[1])
    nearest_first = [file, *files]
    found = find_variable(nearest_first, dimension)
    standard_name = found[0].dataset[dimension].attrs.get("standard_name", "") if found else ""
    if dimension in ("s_rho", "s_w") or standard_name.startswith("ocean_s_coordinate"):
        return _terrain_levels(nearest_first, name, dimension, standard_name, transform)
    if found is None:
        raise InputError(f"{file.name}: {name} lies on levels, {dimension}, that have no depths.")
    units = str(found[0].dataset[dimension].attrs.get("units", "m")).lower()
    if units not in ("m", "meter", "meters", "metre", "metres") or "sigma" in standard_name:
        raise InputError(
            f"{file.name}: its levels, {dimension}, are neither depths in metres nor ROMS s-levels."
        )
    depths = np.abs(found[0].values(dimension))
    if depths.min() > _DEEPEST_TOP_LEVEL:
        raise InputError(
            f"{file.name}: the surface levels are missing: the top one is at {depths.min():g} m. "
            "Larvae live in the upper metres, so get a file that has them."
        )
    return _ordered(file, dimension, depths, np.zeros_like(depths), FIXED_DEPTHS, 0.0)


def _terrain_levels(
    files: Sequence[OceanFile], name: str, dimension: str, standard_name: str, transform: int | None
) -> Levels:
    file = files[0]
    count = file.dataset.sizes[dimension]

    def required(*names: str) -> np.ndarray:
        if (found := find_variable(files, *names)) is None:
            raise InputError(
                f"{file.name}: {names[0]} is missing, and the depths of its s-levels cannot be "
                "worked out without it; add the model's grid file to the ocean files."
            )
        return found[0].fixed(found[1], int(names != ("hc",)))

    interfaces = dimension == "s_w"
    stretching = required("Cs_w") if interfaces else required("Cs_r", "Cs_rho")
    if find_variable(files, dimension):
        s = required(dimension)
    else:
        s = _even_levels(file, dimension, stretching, interfaces)
    if not len(s) == len(stretching) == count:
        raise InputError(
            f"{file.name}: {name} has {count} levels, but its stretching curve has "
            f"{len(stretching)}; cut them together."
        )
    top = np.sort(-s)
    if top[0] > (top[1] - top[0] if count > 1 else 0.05):
        raise InputError(
            f"{file.name}: the surface levels are missing: the top one is at s = {-top[0]:.3g}, "
            "where 0 is the surface. Level 0 of a ROMS file is the bottom; keep the last levels."
        )
    chosen = _find_transform(files, standard_name, transform)
    return _ordered(file, dimension, -s, -stretching, chosen, required("hc").item())


def _even_levels(
    file: OceanFile, dimension: str, stretching: np.ndarray, interfaces: bool
) -> np.ndarray:
    """The s of a file that leaves it out: ROMS's even spacing, if all the levels are there."""
    count = len(stretching)
    if stretching[0] > -1 + 4.5 / count or stretching[-1] < -1 / count:
        raise InputError(f"{file.name}: {dimension} is missing, and some levels were cut away.")
    return np.linspace(-1, 0, count) if interfaces else (np.arange(count) + 0.5) / count - 1


def _find_transform(files: Sequence[OceanFile], standard_name: str, given: int | None) -> int:
    declared = None
    if found := find_variable(files, "Vtransform"):
        declared = round(found[0].fixed("Vtransform", 0).item())
    elif standard_name.endswith(("_g1", "_g2")):
        declared = int(standard_name[-1])
    if declared is None and given is None:
        log.warning(
            f"{files[0].name} does not say which ROMS Vtransform it has, so 2 is assumed, as in "
            "NorKyst and NorFjords; set vertical_transform to settle it."
        )
        return 2
    if declared is not None and given not in (None, declared):
        raise InputError(
            f"{files[0].name} has Vtransform {declared}, but vertical_transform is {given}."
        )
    if (transform := declared or given) not in (1, 2):
        raise InputError(f"{files[0].name}: Vtransform is {declared}, and must be 1 or 2.")
    return int(transform or 0)


def _ordered(
    file: OceanFile,
    dimension: str,
    first: np.ndarray,
    second: np.ndarray,
    transform: int,
    critical_depth: float,
) -> Levels:
    bottom_first = bool(first[0] > first[-1])
    first, second = (
        np.array(values[::-1] if bottom_first else values, np.float32) for values in (first, second)
    )
    if not ((np.diff(first) > 0).all() and (np.diff(second) >= 0).all()):
        raise InputError(f"{file.name}: its levels, {dimension}, are not in order of depth.")
    return Levels(first, second, bottom_first, transform, critical_depth)
