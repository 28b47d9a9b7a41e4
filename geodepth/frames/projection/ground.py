"""Lengths on the ground, of what lies in a plane."""

import numpy as np

from geodepth.frames.projection.crs import degrees_on_datum, metres_in_unit
from geodepth.frames.projection.plane import Plane


def ground_distances(starts: np.ndarray, ends: np.ndarray, plane: Plane) -> np.ndarray:
    """In metres, along geodesics. Without a CRS, in the frame's own units."""
    first = np.arange(len(starts))
    return ground_steps(np.vstack([starts, ends]), first, first + len(starts), plane)


def ground_steps(
    xy: np.ndarray, start: np.ndarray, end: np.ndarray, plane: Plane
) -> np.ndarray:
    """The same between points that are given by their rows, each projected once."""
    planar = np.hypot(*(xy[end] - xy[start])[:, :2].T) * metres_in_unit(plane.crs)
    if plane.crs is None or plane.crs.geodetic_crs is None:
        return planar
    geographic = plane.base or degrees_on_datum(plane.crs)
    lonlat = plane.leave(xy[:, :2], geographic)
    metres = geographic.get_geod().inv(*lonlat[start].T, *lonlat[end].T)[2]
    return np.where(np.isfinite(metres), metres, planar)


def ground_length(xy: np.ndarray, plane: Plane) -> float:
    return float(ground_distances(xy[:-1], xy[1:], plane).sum())


def in_words(metres: float, is_on_a_map: bool = True) -> str:
    """A distance to about three figures. Without a CRS it has no unit."""
    if not is_on_a_map:
        return f"{metres:.4g}"
    if metres < 999.5:
        return f"{metres:.3g} m"
    return f"{metres / 1000:,.{int(metres < 1e5)}f} km"
