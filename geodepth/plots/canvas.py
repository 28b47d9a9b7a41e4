"""The coordinates that a map is drawn in, and the part of them in view."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import AzimuthalEquidistantConversion

from geodepth.curves import Curves, concatenate
from geodepth.errors import InputError
from geodepth.frames.groups import Group
from geodepth.frames.projection.crs import degrees_on_datum, to_lonlat, transform
from geodepth.frames.projection.geodesics import wrap
from geodepth.frames.projection.plane import (
    FALSE_ORIGIN,
    centred_plane,
    seamless_plane,
    summed_direction,
)
from geodepth.frames.projection.seams import footprint_of, prime_meridian
from geodepth.frames.study import Study
from geodepth.summaries.extent import Extent

# The limits of each kind of map are judgements of how much distortion will do.
_POLAR_LATITUDE, _NARROW = 75, 30  # degrees; Svalbard is narrow enough for lon/lat
_HIGHEST_LATITUDE = 85  # in lon/lat, where a degree is 11 times as tall as wide
_WIDEST = 7  # radii of the globe; nearer the antipode, a conformal map swells too much
_EARTH_RADII = (6.3e6, 6.4e6)  # metres; they bracket the Earth's ellipsoids
_ROUND_TRIP_ERROR = 1e-6  # relative; a point that comes back further off is off the map
_GRID_SIDE = 48  # points that sample a view; more cost time at each redraw
_SCALE_STEPS = 1000  # the scale is measured over one such part of the width


class Canvas(NamedTuple):
    """Drawing coordinates: the frame's own, so that other layers can go on top.

    Longitudes run on past 180° rather than jump. Polar and worldwide data, which
    longitude and latitude would tear apart, are drawn in one azimuthal plane.
    """

    crs: CRS | None
    middle_longitude: float | None = None
    is_own: bool = True

    def place(self, group: Group, xy: np.ndarray) -> np.ndarray:
        if self.crs is not None and not group.plane.is_same(self.crs):
            xy = group.plane.leave(xy, self.crs)
        return self._unbroken(xy)

    def curves(self, group: Group) -> Curves:
        """A track that goes round the back of the globe is parted there."""
        curves = group.curves._replace(xy=self.place(group, group.curves.xy))
        if self.middle_longitude is None:
            return curves
        jumps = np.flatnonzero(np.abs(np.diff(curves.xy[:, 0])) > 180) + 1
        starts = np.union1d(curves.part_starts, jumps)
        return Curves(curves.xy, starts, starts.searchsorted(curves.vertex_starts))

    def shape(self, group: Group, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda xy: self.place(group, xy))

    @property
    def is_on_a_globe(self) -> bool:
        return self.crs is not None and self.crs.geodetic_crs is not None

    @property
    def is_on_earth(self) -> bool:
        if self.crs is None or not self.is_on_a_globe:
            return False
        return bool(_EARTH_RADII[0] < self.crs.get_geod().a < _EARTH_RADII[1])

    def from_lonlat(self, lonlat: np.ndarray) -> np.ndarray:
        """From Greenwich. Datums differ too little to show under 1:50m land."""
        own = lonlat - (prime_meridian(self.crs), 0)
        if self.middle_longitude is not None:
            return self._unbroken(own)
        return transform(own, degrees_on_datum(self.crs), self.crs)

    def to_lonlat(self, xy: np.ndarray) -> np.ndarray:
        """NaN beyond the edge of the world."""
        own = xy
        if self.middle_longitude is None:
            own = transform(xy, self.crs, degrees_on_datum(self.crs))
        lonlat = np.add(own, (prime_meridian(self.crs), 0))
        lonlat[~(np.abs(lonlat[:, 1]) <= 90)] = np.nan
        leeway = _ROUND_TRIP_ERROR * np.abs(xy).max(initial=1)
        lonlat[~(np.abs(self.from_lonlat(lonlat) - xy) <= leeway).all(axis=1)] = np.nan
        return np.column_stack([wrap(lonlat[:, 0]), lonlat[:, 1]])

    def _unbroken(self, xy: np.ndarray) -> np.ndarray:
        if self.middle_longitude is None:
            return xy
        longitudes = self.middle_longitude + wrap(xy[:, 0] - self.middle_longitude)
        return np.column_stack([longitudes, xy[:, 1]])


class View(NamedTuple):
    canvas: Canvas
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def of(cls, ax: Any, canvas: Canvas) -> "View":
        (left, right), (bottom, top) = ax.get_xbound(), ax.get_ybound()
        return cls(canvas, left, bottom, right, top)

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(*self[1:])

    @property
    def aspect(self) -> float:
        """The length on paper of a unit up, over that of a unit across."""
        if self.canvas.middle_longitude is None:
            return 1.0
        latitude = min(abs(self.bottom + self.top) / 2, _HIGHEST_LATITUDE)
        return 1 / math.cos(math.radians(latitude))

    @property
    def shape(self) -> float:
        """On paper, its height over its width."""
        return self.aspect * (self.top - self.bottom) / (self.right - self.left)

    def lonlat_at(self, across: Any, up: Any) -> np.ndarray:
        """At shares of the width and of the height."""
        across, up = map(np.ravel, np.broadcast_arrays(across, up))
        x = self.left + across * (self.right - self.left)
        y = self.bottom + up * (self.top - self.bottom)
        return self.canvas.to_lonlat(np.column_stack([x, y]))

    def places(self, count: int = _GRID_SIDE) -> np.ndarray:
        """The longitudes and latitudes of a grid, where it is on the globe."""
        shares = np.linspace(0, 1, count)
        lonlat = self.lonlat_at(shares, shares[:, None])
        return lonlat[np.isfinite(lonlat[:, 0])]

    def metres_across(self, across: float = 0.5, up: float = 0.5) -> float:
        """The width on the ground, at the scale of one place."""
        start, end = self.lonlat_at(across + np.array([-0.5, 0.5]) / _SCALE_STEPS, up)
        geod = degrees_on_datum(self.canvas.crs).get_geod()
        return float(_SCALE_STEPS * geod.inv(*start, *end)[2])


def check_has_tracks(study: Study) -> None:
    if not study.whole.groups:
        raise InputError("There are no tracks to draw.")


def canvas_for(extents: list[Extent], crs: CRS | None) -> Canvas:
    """The coordinates to draw in, chosen by the tracks that are wholly in view."""
    groups = [one.group for one in extents]
    if crs is None or all(group.plane.is_same(crs) for group in groups):
        return Canvas(crs)
    if any(len(one.whole_tracks) for one in extents):
        groups = [s.group.part(s.whole_tracks) for s in extents if len(s.whole_tracks)]
    tracks = concatenate([group.tracks.curves for group in groups])
    if crs.is_geographic:
        lonlat, geographic = to_lonlat(tracks, crs)
        canvas = unbroken_longitudes(lonlat.xy[:, 0], geographic)
        drawn = concatenate([canvas.curves(group) for group in groups])
        parts = sum(len(group.curves.part_starts) - 1 for group in groups)
        is_whole = len(drawn.part_starts) - 1 == parts
        latitude = np.abs(drawn.xy[:, 1]).max()
        is_polar = latitude > _POLAR_LATITUDE
        is_narrow = np.ptp(drawn.xy[:, 0]) < _NARROW and latitude < _HIGHEST_LATITUDE
        if is_whole and (is_narrow or not is_polar):
            return canvas
    elif seamless := seamless_plane(crs, footprint_of(tracks, crs)):
        return Canvas(seamless.crs, is_own=seamless.is_same(crs))
    geographic = degrees_on_datum(crs)
    plane = centred_plane(summed_direction(tracks, crs), geographic)
    xy = transform(tracks.xy, crs, plane.crs)
    if np.hypot(*(xy - FALSE_ORIGIN).T).max() < _WIDEST * geographic.get_geod().a:
        return Canvas(plane.crs, is_own=False)
    lon, lat = plane.centre or (0, 0)
    equidistant = AzimuthalEquidistantConversion(lat, lon)
    return Canvas(ProjectedCRS(equidistant, geodetic_crs=geographic), is_own=False)


def unbroken_longitudes(longitudes: np.ndarray, crs: CRS) -> Canvas:
    """Put the seam in the widest gap between the longitudes."""
    taken = np.unique(np.round(wrap(longitudes), 1))
    gaps = np.diff(taken, append=taken[0] + 360)
    middle = float(wrap(taken[gaps.argmax()] + gaps.max() / 2 + 180))
    return Canvas(crs, middle + 360 * (middle < longitudes.min() - 90))
