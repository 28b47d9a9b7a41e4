"""The corridor that the deepest tracks sweep: their morphological closing by a disc."""

import math

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geodepth.curves import Curves
from geodepth.depth.ranks import Ranked
from geodepth.frames.packing import unpack
from geodepth.frames.results import frame_of_shapes
from geodepth.frames.study import Study, once
from geodepth.options import check_number
from geodepth.runtime.runner import Runner
from geodepth.summaries.spread import spreads

DEFAULT_FRACTION = 0.5  # as in the box of a boxplot
# The disc's radius, over how far tracks usually stray, is `_GAP_FACTOR` / √tracks. A
# judgement: a wider disc closes more gaps, but fills bends and islands too.
_GAP_FACTOR, _GAP_LIMITS = 3, (0.25, 1)
_LEAST_RADIUS = 1e-3  # of the diagonal, if the tracks do not stray at all
# Round choices, which trade a true outline against time in GEOS.
_DETAIL = 0.01  # of the closing radius
_SLACK = 4 * _DETAIL  # covers that, and the corners cut by `_QUAD_SEGS`
_QUAD_SEGS, _TRACKS_PER_BATCH, _STEPS_IN_PIECE = 16, 50, 24


def central_region(study: Study, fraction: float = DEFAULT_FRACTION) -> GeoDataFrame:
    found = [
        (group, region, {"fraction": fraction, "n_tracks": count})
        for (region, count), group in zip(corridors(study, fraction), study.groups)
    ]
    return frame_of_shapes(study, found, ["fraction", "n_tracks"])


def corridors(study: Study, fraction: float) -> list[tuple[shapely.Geometry, int]]:
    """Each group's, in its plane, with the number of tracks that it holds."""
    check_number("fraction", fraction, above=0, at_most=1)
    return _corridors(study, fraction)


@once
def _corridors(study: Study, fraction: float) -> list[tuple[shapely.Geometry, int]]:
    return [
        _corridor(ranked, fraction, usual, study.runner)
        for ranked, usual in zip(study.ranked(), spreads(study))
    ]


def _corridor(
    ranked: Ranked, fraction: float, usual: float, runner: Runner
) -> tuple[shapely.Geometry, int]:
    chosen = deepest_share(ranked, fraction)
    radius = closing_radius(ranked, len(chosen), usual)
    return swept(ranked.curves.take(chosen), radius, runner), len(chosen)


def deepest_share(ranked: Ranked, fraction: float) -> np.ndarray:
    count = math.ceil(fraction * ranked.curves.size - 1e-9) or 1
    return ranked.deepest_first()[:count]


def closing_radius(ranked: Ranked, count: int, usual: float) -> float:
    """From how far tracks usually stray. More tracks leave smaller gaps."""
    crowding = np.clip(_GAP_FACTOR / math.sqrt(count), *_GAP_LIMITS)
    radius = crowding * usual or _LEAST_RADIUS * math.dist(*ranked.curves.corners())
    return float(radius or 1.0)


def swept(tracks: Curves, radius: float, runner: Runner) -> shapely.Geometry:
    """The tracks, given deepest first, with the gaps closed that a disc does not fit.

    So the region follows bends, and leaves an island that the tracks pass round.
    """
    # The shallowest come first: they outline the region, and most others lie inside.
    waiting = unpack(tracks)[::-1]
    dilated = region = shapely.Polygon()
    while len(waiting):
        batch, waiting = waiting[:_TRACKS_PER_BATCH], waiting[_TRACKS_PER_BATCH:]
        pieces = runner.map(dilate, radius, batch)
        dilated = shapely.union_all([dilated, *pieces])
        # Shrinking by a little less keeps every track inside, despite the shortcuts.
        region = dilated.buffer(-radius * (1 - _SLACK), quad_segs=_QUAD_SEGS)
        shapely.prepare(region)
        waiting = waiting[~shapely.covers(region, waiting)]
    return region


def dilate(radius: float, track: np.ndarray) -> shapely.Geometry:
    """In short pieces: GEOS takes far longer over a line that meets itself often."""
    outline = shapely.simplify(track, _DETAIL * radius, preserve_topology=False)
    if shapely.is_empty(outline):
        return shapely.buffer(track, radius, quad_segs=_QUAD_SEGS)
    pieces = [
        shapely.LineString(xy[start : start + _STEPS_IN_PIECE + 1])
        for xy in map(shapely.get_coordinates, shapely.get_parts(outline))
        for start in range(0, len(xy) - 1, _STEPS_IN_PIECE)
    ]
    return shapely.union_all(
        shapely.buffer(pieces or [outline], radius, quad_segs=_QUAD_SEGS)
    )
