"""The box and whiskers of a boxplot of tracks: smooth bands round where they run.

`central_region` holds every one of its tracks, so a lone track gives it an arm, and
the ends of tracks give it scallops. A band gives up those few stretches to be smooth:
a morphological opening takes off the arms, and a Gaussian filter rounds the outline.
`central_bands` are the boxes, and `whiskers` hold all tracks but the outliers.
"""

import math

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from geodepth.curves import distances_along
from geodepth.depth.ranks import Ranked
from geodepth.frames.packing import unpack
from geodepth.frames.study import Study, once
from geodepth.runtime.runner import Runner
from geodepth.summaries.central_region import closing_radius, deepest_share, swept
from geodepth.summaries.spread import spreads

# All of these are for looks, and trade a smooth outline against a close one.
_WIDER_GAPS = 1.5  # the radius that closes gaps, over that of `central_region`
_THIN, _SMOOTHING, _MARGIN = 0.12, 0.5, 0.06  # of that radius
_LAST_MARGIN_ONE_IN, _DETAIL_ONE_IN = 4, 20  # of the margin
_NECK_TRACKS, _NECK_SHARE = 2.5, 0.3  # a thin part stays if so many run along it
_MOST_COUNTED = 60  # tracks, for that test
_NECK_DETAIL_ONE_IN, _NECK_OVERLAP_ONE_IN = 10, 5  # of the thin radius
_LEAST_HOLE = 25  # in sigmas squared
_LEAST_SIGMAS_ROUND = 20  # a ring, so that a small one does not shrink away
_POINTS_PER_SIGMA, _MOST_POINTS = 5, 20_000


@once
def central_bands(study: Study, fraction: float) -> list[shapely.Geometry]:
    return [
        _band(ranked, deepest_share(ranked, fraction), usual, study.runner)
        for ranked, usual in zip(study.ranked(), spreads(study))
    ]


def whiskers(
    study: Study, fraction: float, is_outlier: np.ndarray
) -> list[shapely.Geometry]:
    """Round all of each group's tracks but the outliers, in its plane."""
    found = []
    for ranked, usual, is_left_out, corridor in zip(
        study.ranked(),
        spreads(study),
        study.by_group(is_outlier),
        central_bands(study, fraction),
    ):
        order = ranked.deepest_first()
        rest = _band(ranked, order[~is_left_out[order]], usual, study.runner)
        found.append(rest.union(corridor))
    return found


def _band(
    ranked: Ranked, chosen: np.ndarray, usual: float, runner: Runner
) -> shapely.Geometry:
    """Of the chosen tracks, which come deepest first."""
    if not len(chosen):
        return shapely.Polygon()
    radius = _WIDER_GAPS * closing_radius(ranked, len(chosen), usual)
    region = swept(ranked.curves.take(chosen), radius, runner)
    some = chosen[:: math.ceil(len(chosen) / _MOST_COUNTED)]
    region = _without_arms(region, unpack(ranked.curves.take(some)), _THIN * radius)
    parts = [
        _smoothed(part, _SMOOTHING * radius)
        for part in shapely.get_parts(region.buffer(_MARGIN * radius))
        if not part.is_empty
    ]
    smooth = shapely.union_all(parts).buffer(_MARGIN * radius / _LAST_MARGIN_ONE_IN)
    return smooth.simplify(_MARGIN * radius / _DETAIL_ONE_IN)


def _without_arms(
    region: shapely.Geometry, tracks: np.ndarray, thin: float
) -> shapely.Geometry:
    """A thin part is an arm if few tracks run along it, and else a neck."""
    body = region.buffer(-thin).buffer(thin)
    detail = thin / _NECK_DETAIL_ONE_IN
    slivers = shapely.get_parts(region.difference(body.buffer(detail)))
    outlines = shapely.simplify(tracks, detail, preserve_topology=False)
    needed = min(_NECK_TRACKS, _NECK_SHARE * len(tracks))
    necks = [
        sliver.buffer(thin / _NECK_OVERLAP_ONE_IN)
        for sliver in slivers
        if shapely.length(shapely.intersection(outlines, sliver)).sum()
        >= needed * sliver.length / 2
    ]
    return shapely.union_all([body, *necks])


def _smoothed(polygon: shapely.Polygon, sigma: float) -> shapely.Geometry:
    """Holes too small to survive the smoothing are filled."""
    least = _LEAST_HOLE * sigma**2
    holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area > least]
    shell, *holes = (_smooth_ring(ring, sigma) for ring in (polygon.exterior, *holes))
    return shapely.make_valid(
        shapely.Polygon(shell, holes), method="structure", keep_collapsed=False
    )


def _smooth_ring(ring: shapely.LinearRing, sigma: float) -> np.ndarray:
    sigma = min(sigma, ring.length / _LEAST_SIGMAS_ROUND)
    count = min(math.ceil(ring.length / sigma * _POINTS_PER_SIGMA), _MOST_POINTS)
    xy = shapely.get_coordinates(ring)
    along = distances_along(xy)
    places = np.linspace(0, along[-1], count, endpoint=False)
    even = np.column_stack([np.interp(places, along, values) for values in xy.T])

    def blurred(values: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(values, sigma * count / ring.length, 0, mode="wrap")

    once = blurred(even)
    return once + blurred(even - once)  # which gives back what bends had lost
