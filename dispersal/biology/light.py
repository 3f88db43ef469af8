"""Daylight at the surface, and the depth down to which larvae see it."""

import numpy as np
from numpy.typing import ArrayLike

from licedrift_base.times import DAY, HOUR

_PATCH_SIZE = 0.1  # degrees of longitude and latitude; the sun crosses one patch in 24 seconds
_TWILIGHT_SUN_HEIGHTS = (-18.0, -12.0, -6.0, 0.0)  # degrees above the horizon
_TWILIGHT_LIGHT = (1.15e-5, 1.15e-4, 0.048, 5.76)  # umol/m2/s, at those heights
_NOON_LIGHT = 1500.0  # umol/m2/s
_ORBIT_PER_DAY = 0.9856  # degrees
_SPRING_EQUINOX = 80  # day of the year
_SINE_OF_TILT = 0.3979  # of the Earth's axis
_TURN_PER_HOUR = 15  # degrees
_ALL = slice(None)


def surface_light(time: ArrayLike, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Light at the sea surface under a clear sky.

    Parameters
    ----------
    time
        Seconds since 1970, UTC.
    lon, lat
        Degrees east and north.

    Returns
    -------
    Light in umol/m2/s, broadcast over the arguments.

    Notes
    -----
    After Skartveit and Olseth (1988). With the sun at a height H above the horizon, the light is
    1500 sin(H) / sin(H at noon) + 5.76. In twilight it is interpolated in H.
    """
    seconds = np.asarray(time)
    declination = _sun_declination(seconds)
    # The sine of the sun's height swings round a daily mean.
    mean = np.sin(declination) * np.sin(np.radians(lat))
    swing = np.cos(declination) * np.cos(np.radians(lat))
    angle_from_midnight = _TURN_PER_HOUR * (seconds % DAY) / HOUR + np.asarray(lon)
    sine_of_height = mean - swing * np.cos(np.radians(angle_from_midnight))
    sine_at_noon = np.maximum(mean + swing, 1e-12)  # kept above zero in the polar night
    height = np.degrees(np.arcsin(np.clip(sine_of_height, -1, 1)))
    twilight = np.interp(height, _TWILIGHT_SUN_HEIGHTS, _TWILIGHT_LIGHT)
    return twilight + _NOON_LIGHT * np.maximum(sine_of_height, 0) / sine_at_noon


def _sun_declination(seconds: np.ndarray) -> np.ndarray:
    """The sun's angle north of the equator, in radians, at seconds since 1970."""
    date = (seconds // DAY).astype(np.int64).astype("datetime64[D]")
    day_of_year = (date - date.astype("datetime64[Y]")).astype(int) + 1
    for_ellipse = 1.9171 * (np.sin(np.radians(_ORBIT_PER_DAY * day_of_year)) - 0.98112)
    degrees_since_equinox = _ORBIT_PER_DAY * (day_of_year - _SPRING_EQUINOX) + for_ellipse
    return np.arcsin(_SINE_OF_TILT * np.sin(np.radians(degrees_since_equinox)))


class Daylight:
    """Light over a grid, worked out once per small patch and step instead of per particle.

    Parameters
    ----------
    lon, lat
        Of each sea column, in degrees. The attribute `patch` then numbers each column's patch.
    threshold
        The weakest light that larvae see, in umol/m2/s.
    attenuation
        The fading of light with depth, per metre.
    """

    def __init__(self, lon: np.ndarray, lat: np.ndarray, threshold: float, attenuation: float):
        keys = np.round(lon / _PATCH_SIZE) * 10_000 + np.round(lat / _PATCH_SIZE)
        _, first, patch = np.unique(keys, return_index=True, return_inverse=True)
        self.patch = patch.astype(np.int32)
        self._lon = np.round(lon[first] / _PATCH_SIZE) * _PATCH_SIZE
        self._lat = np.round(lat[first] / _PATCH_SIZE) * _PATCH_SIZE
        self._threshold = threshold
        self._attenuation = attenuation

    def lit_depths(self, times: np.ndarray, patches: np.ndarray | slice = _ALL) -> np.ndarray:
        """Metres down to which larvae see light, over (time, patch); negative in the dark.

        It is the depth z at which surface light x exp(-attenuation x z) has fallen to the
        threshold. It is worked out only for some `patches`, and is NaN in the others.
        """
        light = surface_light(times[:, None], self._lon[patches], self._lat[patches])
        depths = np.full((len(times), len(self._lon)), np.nan, np.float32)
        depths[:, patches] = np.log(light / self._threshold) / self._attenuation
        return depths
