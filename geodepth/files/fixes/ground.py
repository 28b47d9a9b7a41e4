"""Fixes in metres and seconds, whatever their CRS and clock."""

import numpy as np
from pyproj import CRS

from geodepth.core.journeys.records import Records
from geodepth.frames.crs import degrees_on_datum, is_lonlat, metres_in_unit, transform

EARTH_RADIUS = 6_371_008.8
_BLOCK = 1 << 16  # rows that stay in the processor's cache


def is_on_globe(crs: CRS | None) -> bool:
    return crs is not None and crs.geodetic_crs is not None


def lonlat_of(xy: np.ndarray, crs: CRS | None) -> np.ndarray | None:
    """None if the CRS is not tied to the globe."""
    if not is_on_globe(crs):
        return None
    return xy[:, :2] if is_lonlat(crs) else transform(xy, crs, degrees_on_datum(crs))


def ground_points(xy: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Points in space, whose straight distances are nearly those over the ground.

    So 180° and the poles are places like any other.
    """
    points = np.zeros((len(xy), 3))
    for start in range(0, len(xy), _BLOCK):
        own, block = xy[start : start + _BLOCK, :2], points[start : start + _BLOCK]
        if (lonlat := lonlat_of(own, crs)) is None:
            block[:, :2] = own * metres_in_unit(crs)
            continue
        lon, lat = np.radians(np.where(np.isfinite(lonlat), lonlat, 0)).T
        from_axis = EARTH_RADIUS * np.cos(lat)
        block[:, 0], block[:, 1] = from_axis * np.cos(lon), from_axis * np.sin(lon)
        block[:, 2] = EARTH_RADIUS * np.sin(lat)
    return points


def lonlat_of_points(points: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Back from `ground_points`: degrees, or x and y if there is no globe."""
    if not is_on_globe(crs):
        return points[:, :2] / metres_in_unit(crs)
    x, y, z = points.T
    return np.degrees(
        np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    )


def along_ground(chords: np.ndarray, crs: CRS | None) -> np.ndarray:
    diameter = 2 * EARTH_RADIUS
    return (
        diameter * np.arcsin(np.minimum(chords / diameter, 1))
        if is_on_globe(crs)
        else chords
    )


def records_of(
    xy: np.ndarray | None, times: np.ndarray | None, crs: CRS | None, track: np.ndarray
) -> Records:
    """Of fixes in order of travel.

    Without times, each takes a second. Without `xy`, all are at one place, which costs
    nothing.
    """
    seconds = np.arange(len(track), dtype=float) if times is None else seconds_of(times)
    offsets = np.flatnonzero(np.r_[True, np.diff(track) != 0, True])
    nowhere = np.broadcast_to(0.0, (len(track), 3))
    points = nowhere if xy is None else ground_points(xy, crs)
    return Records(points, np.asarray(seconds, float), offsets)


def seconds_of(times: np.ndarray | None) -> np.ndarray | None:
    """Since 1970. Times that are bare numbers stay as they are."""
    if times is None or times.dtype.kind != "M":
        return times
    return (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
