"""The coordinates that a map is drawn in."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geodepth.core.curves import Curves, concatenate
from geodepth.errors import InputError
from geodepth.frames.crs import degrees_on_datum, to_lonlat, transform
from geodepth.frames.geodesics import wrap
from geodepth.frames.groups import Group
from geodepth.frames.plane import centred_plane, seamless_plane, summed_direction
from geodepth.frames.seams import footprint_of
from geodepth.frames.study import Study, once

_POLAR_LATITUDE = 75


class Canvas(NamedTuple):
    """Drawing coordinates: the frame's own, so that other layers can go on top.

    Longitudes run on past 180° rather than jump. Polar and worldwide data, which
    longitude and latitude would tear apart, are drawn in one conformal plane.
    """

    crs: CRS | None
    middle_longitude: float | None = None

    def place(self, group: Group, xy: np.ndarray) -> np.ndarray:
        if self.crs is not None and not self.crs.equals(group.plane.crs):
            xy = transform(xy, group.plane.crs, self.crs)
        if self.middle_longitude is None:
            return xy
        longitudes = self.middle_longitude + wrap(xy[:, 0] - self.middle_longitude)
        return np.column_stack([longitudes, xy[:, 1]])

    def curves(self, group: Group) -> Curves:
        return group.curves._replace(xy=self.place(group, group.curves.xy))

    def shape(self, group: Group, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda xy: self.place(group, xy))


def check_has_tracks(study: Study) -> None:
    if not study.whole.groups:
        raise InputError("There are no tracks to draw.")


@once
def canvas_for(study: Study) -> Canvas:
    groups, crs = study.whole.groups, study.frame.crs
    if crs is None or all(group.plane.is_same(crs) for group in groups):
        return Canvas(crs)
    tracks = concatenate([group.tracks.curves for group in groups])
    if crs.is_geographic:
        lonlat, geographic = to_lonlat(tracks, crs)
        canvas = unbroken_longitudes(lonlat.xy[:, 0], geographic)
        drawn = concatenate([canvas.curves(group) for group in groups])
        jumps = np.abs(np.diff(drawn.xy[:, 0]))[drawn.steps()] > 180
        if not jumps.any() and np.abs(drawn.xy[:, 1]).max() <= _POLAR_LATITUDE:
            return canvas
    elif seamless := seamless_plane(crs, footprint_of(tracks, crs)):
        return Canvas(seamless.crs)
    direction = summed_direction(tracks, crs)
    return Canvas(centred_plane(direction, degrees_on_datum(crs)).crs)


def unbroken_longitudes(longitudes: np.ndarray, crs: CRS) -> Canvas:
    """Put the seam in the widest gap between the longitudes."""
    taken = np.unique(np.round(wrap(longitudes), 1))
    gaps = np.diff(taken, append=taken[0] + 360)
    middle = float(wrap(taken[gaps.argmax()] + gaps.max() / 2 + 180))
    return Canvas(crs, middle + 360 * (middle < longitudes.min() - 90))
