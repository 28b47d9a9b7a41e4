"""Project lon/lat tracks so that each step follows the short geodesic."""

from collections.abc import Callable

import numpy as np
from pyproj import Geod

from geodepth.curves import Curves, offsets, owners

# When to halve a step. Round choices, which trade added vertices against a true course.
_VISIBLE_BEND = 1e-3  # the bulge of a step's image, over its length
_ALWAYS_STRAIGHT = 0.1  # degrees
_ALWAYS_HALVED = 20.0  # degrees; an S-shaped image has no bulge at its middle
_MOST_HALVINGS = 12  # bring 180° below `_ALWAYS_STRAIGHT`
_MERIDIAN_NODES_PER_DEGREE = 10  # storm archives round to a tenth of a degree
_ON_NODE = 1e-6  # of their spacing; an end this near a node is that node


def project_geodesics(
    lonlat: Curves,
    to_plane: Callable[[np.ndarray], np.ndarray],
    geod: Geod,
    centre: float | None = None,
) -> tuple[Curves, np.ndarray]:
    """The planar curves, and for each of their vertices the input step it is on.

    `centre` is the x and y of that of a stereographic plane.
    """
    lonlat = lonlat._replace(xy=_wrapped(lonlat.xy))
    lonlat, source = _node_meridians(lonlat)
    xy, steps = to_plane(lonlat.xy), lonlat.steps()
    for _ in range(_MOST_HALVINGS):
        size = _degrees_apart(lonlat.xy[steps], lonlat.xy[steps + 1])
        may_bend = size > _ALWAYS_STRAIGHT
        if centre is not None:
            may_bend &= ~_is_straight(xy[steps] - centre, xy[steps + 1] - centre, geod)
        steps, size = steps[may_bend], size[may_bend]
        middle = _midpoints(lonlat.xy[steps], lonlat.xy[steps + 1], geod)
        image = to_plane(middle)
        halve = _bends(xy[steps], image, xy[steps + 1]) | (size > _ALWAYS_HALVED)
        if not halve.any():
            break
        copies = np.ones(len(xy), dtype=np.int64)
        copies[steps[halve]] = 2
        added = offsets(copies)[steps[halve]] + 1
        lonlat, xy = lonlat.keep_vertices(copies), np.repeat(xy, copies, axis=0)
        lonlat.xy[added], xy[added] = middle[halve], image[halve]
        source, steps = np.repeat(source, copies), np.union1d(added - 1, added)
    return lonlat._replace(xy=xy), source


def wrap(longitudes: np.ndarray) -> np.ndarray:
    """Into [-180, 180), leaving those already there untouched to the last bit."""
    return longitudes - 360 * np.floor((longitudes + 180) / 360)


def _wrapped(lonlat: np.ndarray) -> np.ndarray:
    return np.column_stack([wrap(lonlat[:, 0]), lonlat[:, 1]])


def _node_meridians(lonlat: Curves) -> tuple[Curves, np.ndarray]:
    """Give steps due north or south a vertex at every tenth of a degree.

    Positions rounded to a grid, as in storm archives, make such steps overlap. With
    common vertices they still do so in the plane, where the meridian is curved.
    """
    lon, lat = lonlat.xy.T
    steps = lonlat.steps()
    steps = steps[lon[steps] == lon[steps + 1]]
    start, end = (lat[at] * _MERIDIAN_NODES_PER_DEGREE for at in (steps, steps + 1))
    heading = np.sign(end - start)
    first, last = (
        np.floor(heading * start + _ON_NODE) + 1,
        np.ceil(heading * end - _ON_NODE) - 1,
    )
    counts = np.maximum(last - first + 1, 0).astype(np.int64)

    copies = np.ones(len(lon), dtype=np.int64)
    copies[steps] += counts
    noded = lonlat.keep_vertices(copies)
    step = owners(offsets(counts))
    nth = np.arange(len(step)) - offsets(counts)[step]
    nodes = heading[step] * (first[step] + nth) / _MERIDIAN_NODES_PER_DEGREE
    noded.xy[offsets(copies)[steps[step]] + 1 + nth, 1] = nodes
    return noded, owners(offsets(copies))


def _degrees_apart(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A rough upper bound."""
    widest = np.cos(np.radians(np.minimum(np.abs(start[:, 1]), np.abs(end[:, 1]))))
    return np.hypot(wrap(end[:, 0] - start[:, 0]) * widest, end[:, 1] - start[:, 1])


def _is_straight(start: np.ndarray, end: np.ndarray, geod: Geod) -> np.ndarray:
    """Surely so, in a stereographic plane, which spares most steps a geodesic.

    At r from the centre a great circle's image has a curvature of at most r / 2R², so
    a step of length L bulges by L · r / 16R² of that. The rest is for the flattening.
    """
    with np.errstate(invalid="ignore"):
        length = np.hypot(*(end - start).T) / geod.a
        reach = np.hypot(*start.T) / geod.a + length
        return length * (reach / 16 + geod.f) < _VISIBLE_BEND / 2


def _midpoints(start: np.ndarray, end: np.ndarray, geod: Geod) -> np.ndarray:
    """Always measured from the same end, so that both directions give one point."""
    level = start[:, 1] == end[:, 1]
    turn = np.where(level, start[:, 0] > end[:, 0], start[:, 1] > end[:, 1])[:, None]
    start, end = np.where(turn, end, start), np.where(turn, start, end)
    azimuth, _, distance = geod.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])
    return np.column_stack(
        geod.fwd(start[:, 0], start[:, 1], azimuth, distance / 2)[:2]
    )


def _bends(start: np.ndarray, middle: np.ndarray, end: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # PROJ's failures are reported by the caller
        back, ahead = start - middle, end - middle
        bulge = np.abs(back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0])
        return bulge > _VISIBLE_BEND * ((end - start) ** 2).sum(axis=1)
