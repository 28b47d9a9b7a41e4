"""Fixes in metres and seconds, whatever their CRS and clock."""

import numpy as np
from pyproj import CRS

from geodepth.frames.crs import degrees_on_datum, is_lonlat, transform

EARTH_RADIUS = 6_371_008.8


def lonlat_of(xy: np.ndarray, crs: CRS | None) -> np.ndarray | None:
    """None if the CRS is not tied to the globe."""
    if crs is None or crs.geodetic_crs is None:
        return None
    return xy[:, :2] if is_lonlat(crs) else transform(xy, crs, degrees_on_datum(crs))


def ground_points(xy: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Points in space, whose straight distances are nearly those over the ground.

    So 180° and the poles are places like any other.
    """
    points = np.zeros((len(xy), 3))
    if (lonlat := lonlat_of(xy, crs)) is None:
        unit = 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor
        points[:, :2] = xy[:, :2] * unit
        return points
    lon, lat = np.radians(np.nan_to_num(lonlat, posinf=0, neginf=0)).T
    from_axis = EARTH_RADIUS * np.cos(lat)
    points[:, 0], points[:, 1] = from_axis * np.cos(lon), from_axis * np.sin(lon)
    points[:, 2] = EARTH_RADIUS * np.sin(lat)
    return points


def seconds_of(times: np.ndarray | None) -> np.ndarray | None:
    """Since 1970. Times that are bare numbers stay as they are."""
    if times is None or times.dtype.kind != "M":
        return times
    return (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
