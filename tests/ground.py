"""Tracks at known distances on the ground, by the direct geodesic problem."""

import numpy as np
import pyproj

from tests.shapes import frame

GEOD = pyproj.Geod(ellps="WGS84")
LENGTH = 40_000


def beside(right, start=(10, 62), azimuth=70, along=None):
    """Lon and lat, so far to the right of a geodesic. `right` may be a function."""
    along = np.linspace(0, LENGTH, 81) if along is None else np.array(along, float)
    lon, lat, azimuth = (np.full(len(along), float(v)) for v in (*start, azimuth))
    lon, lat, back = GEOD.fwd(lon, lat, azimuth, along)
    aside = right(along) if callable(right) else np.full(len(along), float(right))
    return np.column_stack(GEOD.fwd(lon, lat, back - 90, aside)[:2])


def on_the_globe(lines, crs=4326, **columns):
    return frame(lines, 4326, **columns).to_crs(crs)
